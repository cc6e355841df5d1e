// Adapts TypeDoc's model of the package before the Markdown plugin renders it.
import { CommentTag, Converter, DeclarationReflection, ReflectionKind } from 'typedoc';
import { MarkdownTheme } from 'typedoc-plugin-markdown';
import ts from 'typescript';
import { listCallForms, listOptions } from './signatures.js';

/** @import { Application, CommentDisplayPart, Context } from 'typedoc' */

/** The category of each function and class of the main entry. Other exports are listed under "Types". */
const CATEGORIES = {
  Reductions: 'sum sumPrecise product mean variance std min max extent argmin argmax norm dot covariance correlation',
  'Percentiles, histograms and summaries': 'quantile median topk histogram summarize Summary',
  'Scans, windows and groups': 'cumsum cumprod cummin cummax ewma rolling grouped',
  'Masks and expressions': 'between lazy evaluate Lazy',
  'Arrays and memory': 'alloc allocTogether resident explain reshape complex ComplexArray',
  'Generic folds':
    'reduce reduceRight foldr reduce2 reduce2Right reduceAsync accumulate accumulateRight scanr accumulate2 scan done ops',
  'Mapping and callbacks': 'map filter find count forEach map2 walk2 IndexedError withArgs flow configure',
};
const DEFAULT_CATEGORY = 'Functions and classes';
export const CATEGORY_ORDER = [...Object.keys(CATEGORIES), DEFAULT_CATEGORY, 'Types'];

/** Runs a handler before TypeDoc's own, which distribute the tags and sort the reflections into groups. */
const PRIORITY = 1000;

/** @type {WeakMap<DeclarationReflection, string>} */
const callForms = new WeakMap();

/** Prints the call forms of a function in place of its declaration. */
class CallFormTheme extends MarkdownTheme {
  /** @param {Parameters<MarkdownTheme['getRenderContext']>[0]} page */
  getRenderContext(page) {
    const context = super.getRenderContext(page);
    const { declarationTitle } = context.partials;
    context.partials.declarationTitle = (model) =>
      callForms.has(model) ? `\`\`\`ts\n${callForms.get(model)}\`\`\`` : declarationTitle(model);
    return context;
  }
}

/** @type {(text: string) => CommentDisplayPart} */
const createText = (text) => ({ kind: 'text', text });

/**
 * A block tag that holds a Markdown list, or none if `items` is empty.
 * @param {`@${string}`} tag
 * @param {{ name?: string, content: CommentDisplayPart[] }[]} items
 */
function createListTags(tag, items) {
  const parts = items.flatMap(({ name, content }) => [
    createText('- '),
    ...(name ? [/** @type {const} */ ({ kind: 'code', text: `\`${name}\`` }), createText(': ')] : []),
    ...content.map((part) => ({ ...part, text: part.text.replaceAll('\n', '\n  ') })),
    createText('\n'),
  ]);
  return items.length > 0 ? [new CommentTag(tag, parts)] : [];
}

/**
 * Replaces the declared signatures of a callable `reflection` with its call forms, and lists its options.
 * @param {Context} context
 * @param {DeclarationReflection} reflection
 * @param {ts.Symbol} symbol
 */
function describeCallable(context, reflection, symbol) {
  const { checker } = context;
  const type = checker.getTypeOfSymbol(symbol);
  const forms = listCallForms(checker, type);
  const comment = reflection.comment ?? reflection.signatures?.find((signature) => signature.comment)?.comment;
  if (forms.length === 0 || !comment) return;
  const options = listOptions(checker, type).map((option) => ({
    name: option.name,
    content: [createText(ts.displayPartsToString(option.getDocumentationComment(checker)))],
  }));
  callForms.set(reflection, forms.map((form) => `${reflection.name}(${form})\n`).join(''));
  reflection.comment = comment.clone();
  reflection.comment.blockTags = [
    ...createListTags('@parameters', comment.getTags('@param')),
    ...createListTags('@options', options),
    ...comment.getTags('@returns'),
    ...createListTags('@throws', comment.getTags('@throws')),
    ...comment.blockTags.filter(({ tag }) => !['@param', '@returns', '@throws'].includes(tag)),
  ];
  for (const signature of reflection.signatures ?? []) signature.comment = undefined;
  reflection.signatures = reflection.type = reflection.defaultValue = undefined;
  // TypeDoc removes a function that has no signature when resolution begins, so the kind is set after that.
  reflection.kind = ReflectionKind.Variable;
  const kind = reflection.parent?.kindOf(ReflectionKind.Module) ? ReflectionKind.Function : ReflectionKind.Method;
  context.converter.on(Converter.EVENT_RESOLVE_END, () => Object.assign(reflection, { kind }), PRIORITY);
}

/** @param {Application} app */
export function loadPlugin(app) {
  app.renderer.defineTheme('call-forms', CallFormTheme);
  app.converter.on(
    Converter.EVENT_RESOLVE_BEGIN,
    (context) => {
      context.setActiveProgram(context.programs[0]);
      for (const reflection of Object.values(context.project.reflections)) {
        if (!(reflection instanceof DeclarationReflection) || !context.project.getReflectionById(reflection.id))
          continue;
        const symbol = context.getSymbolFromReflection(reflection);
        if (reflection.name.startsWith('[')) context.project.removeReflection(reflection);
        else if (symbol && symbol.flags & ts.SymbolFlags.Value) describeCallable(context, reflection, symbol);
        if (!reflection.parent?.kindOf(ReflectionKind.Module)) continue;
        const isType = reflection.kindOf([ReflectionKind.Interface, ReflectionKind.TypeAlias]);
        const [category = isType ? 'Types' : DEFAULT_CATEGORY] =
          Object.entries(CATEGORIES).find(([, names]) => names.split(' ').includes(reflection.name)) ?? [];
        reflection.comment?.blockTags.push(new CommentTag('@category', [createText(category)]));
      }
      context.setActiveProgram(undefined);
    },
    PRIORITY,
  );
}
