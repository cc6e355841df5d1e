// Reduces the overloads of a function to its call forms and its options. The declared signatures are too generic to read.
import ts from 'typescript';

/** @typedef {{ name: string, isOptional: boolean }} Parameter */

/** @type {(type: ts.Type) => ts.Type[]} */
const getUnionMembers = (type) => (type.isUnion() ? type.types : [type]);

/**
 * The `Options` of a parameter `...rest: Rest<Rows, Arguments, Options>`, which stands for `(options?)` and
 * `(accessor, options?)`. It is undefined for any other parameter.
 * @param {ts.TypeChecker} checker
 * @param {ts.Symbol} parameter
 */
function getRestOptions(checker, parameter) {
  return parameter.name === 'rest' ? checker.getTypeOfSymbol(parameter).aliasTypeArguments?.[2] : undefined;
}

/**
 * @param {ts.TypeChecker} checker
 * @param {ts.Signature} signature
 * @returns {Parameter[][]}
 */
function getParameterLists(checker, { parameters }) {
  const list = parameters.map(({ name, valueDeclaration }) => {
    const node = /** @type {ts.ParameterDeclaration} */ (valueDeclaration);
    return node.dotDotDotToken
      ? { name: `...${name}`, isOptional: false }
      : { name, isOptional: checker.isOptionalParameter(node) };
  });
  const optionsType = parameters.map((parameter) => getRestOptions(checker, parameter)).find(Boolean);
  if (!optionsType) return [list];
  const isOptional = getUnionMembers(optionsType).some((member) =>
    checker.getPropertiesOfType(member).every(({ flags }) => flags & ts.SymbolFlags.Optional),
  );
  const options = { name: 'options', isOptional };
  return [
    [list[0], options],
    [{ name: 'rows', isOptional: false }, { name: 'accessor', isOptional: false }, options],
  ];
}

/**
 * The distinct parameter lists of `type`, as in `x, options?`. Overloads with the same parameter names are merged.
 * @param {ts.TypeChecker} checker
 * @param {ts.Type} type
 */
export function listCallForms(checker, type) {
  const lists = type.getCallSignatures().flatMap((signature) => getParameterLists(checker, signature));
  const forms = [...Map.groupBy(lists, (list) => list.map(({ name }) => name).join()).values()].map((overloads) =>
    overloads[0]
      .map(({ name }, index) => (overloads.some((list) => list[index].isOptional) ? `${name}?` : name))
      .join(', '),
  );
  // A variadic overload stands for those that count the arguments.
  const variadicForm = forms.find((form) => form.startsWith('...'));
  if (variadicForm) return [variadicForm];
  // `a, b?` covers `a`.
  return forms.filter((form) => !forms.some((other) => other.replace(/(, \w+\?)+$/, '') === form && other !== form));
}

/**
 * The options of all the overloads of `type`, with one symbol per name.
 * @param {ts.TypeChecker} checker
 * @param {ts.Type} type
 */
export function listOptions(checker, type) {
  const options = type
    .getCallSignatures()
    .flatMap(({ parameters }) => parameters)
    .flatMap((each) =>
      each.name === 'options' ? checker.getTypeOfSymbol(each) : (getRestOptions(checker, each) ?? []),
    )
    .flatMap(getUnionMembers)
    .flatMap((member) => checker.getPropertiesOfType(member));
  return [...Map.groupBy(options, ({ name }) => name).values()].map(
    (symbols) => symbols.find((symbol) => symbol.getDocumentationComment(checker).length > 0) ?? symbols[0],
  );
}
