// Assigns short names to internal properties. Properties that are never on the same object share a name, so most names have
// one letter, and gzip finds the code of unrelated classes as repeats.
import ts from 'typescript';

/** In order of frequency in code. */
export const IDENTIFIER_LETTERS = 'etnrsoiaulcfdhpmgbywvxkjqzETNRSOIAULCFDHPMGBYWVXKJQZ_$';

/** esbuild shortens a string after this annotation as it does the property. */
export const KEY_ANNOTATION = '/* @__KEY__ */';

/** @type {ts.CompilerOptions} */
const COMPILER_OPTIONS = {
  target: ts.ScriptTarget.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  strict: true,
  types: [],
};

/** @type {(node: ts.Node) => ts.Node} */
const skipAssertions = (node) =>
  ts.isAsExpression(node) || ts.isParenthesizedExpression(node) ? skipAssertions(node.expression) : node;

/** @type {(property: ts.Symbol | undefined) => boolean} */
const isRequired = (property) => property !== undefined && !(property.flags & ts.SymbolFlags.Optional);

/**
 * Returns the sets of properties that need distinct names. There is one for each class, object literal and asserted type,
 * with the properties that its objects have. An access to a required property adds nothing, since the types guarantee that
 * the object has it. Any other access or merge adds its name to each set whose objects could have the accessed type.
 * @param {string[]} files
 * @param {Set<string>} names The properties that will be shortened.
 * @param {string[][]} otherShapes The properties of objects that `files` do not create.
 * @returns {Set<string>[]}
 */
export function findShapes(files, names, otherShapes = []) {
  const program = ts.createProgram(files, COMPILER_OPTIONS);
  const checker = program.getTypeChecker();
  const shapes = [...otherShapes];
  /** @type {{ name: string, type: ts.Type }[]} */
  const uncertainAccesses = [];
  /** An object may have these although the literal or class that created it does not. */
  const mergedNames = new Set();
  /** @type {(node: ts.Node) => ts.Type} */
  const getType = (node) => checker.getApparentType(checker.getTypeAtLocation(node).getNonNullableType());
  /** @type {(type: ts.Type) => ts.Type[]} */
  const splitUnion = (type) => (type.isUnion() ? type.types : [type]);
  /** @type {(type: ts.Type) => string[]} */
  const listProperties = (type) => splitUnion(type).flatMap((member) => member.getProperties().map(({ name }) => name));
  /** @type {(node: ts.Node) => string[]} The properties that a member of a literal, or an expression, supplies. */
  const listNames = (node) => {
    if (ts.isSpreadAssignment(node)) return listNames(node.expression);
    if (ts.isObjectLiteralElement(node) && node.name) return [node.name.getText()];
    return [node, skipAssertions(node)].map(getType).flatMap(listProperties);
  };
  /** @type {(object: ts.Node, name: string, isMerge?: boolean) => void} */
  const recordAccess = (object, name, isMerge = false) => {
    if (!isMerge && !names.has(name)) return;
    const type = getType(skipAssertions(object));
    if (isRequired(checker.getPropertyOfType(type, name))) return;
    if (isMerge) mergedNames.add(name);
    uncertainAccesses.push(...splitUnion(type).map((member) => ({ name, type: member })));
    shapes.push(listProperties(type));
  };
  /** @type {(parts: readonly ts.Node[], getObject: (part: ts.Node) => ts.Node | false) => void} */
  const recordMerge = (parts, getObject) => {
    shapes.push(parts.flatMap(listNames));
    for (const part of parts) {
      const object = getObject(part);
      if (!object) continue;
      for (const name of parts.filter((other) => other !== part).flatMap(listNames)) recordAccess(object, name, true);
    }
  };
  /** @type {(node: ts.Node) => void} */
  const visit = (node) => {
    if (ts.isPropertyAccessExpression(node)) recordAccess(node.expression, node.name.text);
    else if (ts.isObjectBindingPattern(node)) {
      const object = (ts.isVariableDeclaration(node.parent) && node.parent.initializer) || node;
      for (const { propertyName, name } of node.elements) recordAccess(object, (propertyName ?? name).getText());
    } else if (ts.isStringLiteral(node) && node.getFullText().includes(KEY_ANNOTATION))
      uncertainAccesses.push({ name: node.text, type: checker.getUnknownType() });
    else if (ts.isAsExpression(node)) shapes.push(listNames(node));
    else if (ts.isClassLike(node)) {
      const { symbol } = checker.getTypeAtLocation(node);
      shapes.push(...[checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)].map(listProperties));
    } else if (ts.isCallExpression(node) && node.expression.getText() === 'Object.assign')
      recordMerge(node.arguments, (part) => part);
    else if (ts.isObjectLiteralExpression(node))
      recordMerge(node.properties, (part) => ts.isSpreadAssignment(part) && part.expression);
    ts.forEachChild(node, visit);
  };
  for (const file of files) visit(/** @type {ts.SourceFile} */ (program.getSourceFile(file)));

  const distinctShapes = [...new Map(shapes.map((shape) => [String(shape), new Set(shape)])).values()];
  const extendedShapes = distinctShapes.map((shape) => names.intersection(shape));
  for (const { name, type } of uncertainAccesses.filter((access) => names.has(access.name))) {
    // The name of a symbol is not an identifier, and differs between a type and a literal.
    const requiredNames = type
      .getProperties()
      .filter(isRequired)
      .map((property) => property.name)
      .filter((required) => /^\w+$/.test(required) && !mergedNames.has(required));
    for (const [index, shape] of distinctShapes.entries())
      if (requiredNames.every((required) => shape.has(required))) extendedShapes[index].add(name);
  }
  return extendedShapes;
}

/**
 * Gives each of `names`, in order, the first of `candidates` that no other property of its `shapes` has.
 * @param {string[]} names
 * @param {string[]} candidates At least as many as `names`.
 * @param {Set<string>[]} shapes
 * @returns {Record<string, string>}
 */
export function assignShortNames(names, candidates, shapes) {
  const usedNames = shapes.map(() => new Set());
  const entries = names.map((name) => {
    const conflicts = usedNames.filter((_, index) => shapes[index].has(name));
    const shortName = candidates.find((candidate) => !conflicts.some((used) => used.has(candidate)));
    for (const used of conflicts) used.add(shortName);
    return [name, shortName];
  });
  return Object.fromEntries(entries);
}
