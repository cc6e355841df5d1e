// Finds which top-level statements of a chunk must run before which others.
import ts from 'typescript';

/**
 * @typedef {object} Usage
 * @property {Set<string>} names Every identifier in a statement, apart from the names of properties.
 * @property {Set<string>} eagerNames Those outside its functions.
 * @property {boolean} runsCode Whether evaluating the statement can call a function.
 */

/** @type {(node: ts.Node) => boolean} */
const canRunCode = (node) =>
  ts.isCallLikeExpression(node) ||
  ts.isPropertyAccessExpression(node) ||
  ts.isElementAccessExpression(node) ||
  ts.isSpreadElement(node) ||
  ts.isSpreadAssignment(node) ||
  ts.isBindingElement(node);

/**
 * @param {ts.Statement} statement
 * @returns {Usage}
 */
function findUsage(statement) {
  /** @type {Usage} */
  const usage = { names: new Set(), eagerNames: new Set(), runsCode: false };
  /** @type {(node: ts.Node, isEager: boolean) => void} */
  const visit = (node, isEager) => {
    if (ts.isIdentifier(node)) {
      usage.names.add(node.text);
      if (isEager) usage.eagerNames.add(node.text);
    }
    usage.runsCode ||= isEager && canRunCode(node);
    const hasPropertyName =
      ts.isPropertyAccessExpression(node) || ts.isPropertyAssignment(node) || ts.isClassElement(node);
    ts.forEachChild(node, (child) => {
      if (hasPropertyName && child === node.name && ts.isIdentifier(child)) return;
      visit(child, isEager && (!ts.isFunctionLike(node) || ts.isComputedPropertyName(child)));
    });
  };
  visit(statement, true);
  return usage;
}

/** @type {(name: ts.BindingName) => string[]} */
const listBoundNames = (name) =>
  ts.isIdentifier(name)
    ? [name.text]
    : name.elements.flatMap((element) => (ts.isBindingElement(element) ? listBoundNames(element.name) : []));

/** @type {(statement: ts.Statement) => string[]} */
function listDeclaredNames(statement) {
  if (ts.isVariableStatement(statement))
    return statement.declarationList.declarations.flatMap(({ name }) => listBoundNames(name));
  const isNamed = ts.isFunctionDeclaration(statement) || ts.isClassDeclaration(statement);
  return isNamed && statement.name ? [statement.name.text] : [];
}

/**
 * Returns, for each statement, the indices of the earlier statements that must still precede it. A declaration needs the
 * variables that it can read, also through the functions that it can call, and is taken to have no other effect. A
 * statement that declares nothing keeps its position among all that are not hoisted.
 * @param {readonly ts.Statement[]} statements
 * @returns {number[][]}
 */
export function findDependencies(statements) {
  const usages = statements.map(findUsage);
  const declaredNames = statements.map(listDeclaredNames);
  const indicesByName = new Map(declaredNames.flatMap((names, index) => names.map((name) => [name, index])));
  /** @type {(names: Set<string>) => number[]} */
  const resolveNames = (names) => [...names].flatMap((name) => indicesByName.get(name) ?? []);
  const references = usages.map(({ names }) => resolveNames(names));
  const effects = [...statements.keys()].filter((index) => declaredNames[index].length === 0);
  return usages.map(({ eagerNames, runsCode }, index) => {
    if (ts.isFunctionDeclaration(statements[index])) return [];
    const reachable = new Set(runsCode ? references[index] : resolveNames(eagerNames));
    if (runsCode) for (const other of reachable) for (const next of references[other]) reachable.add(next);
    const candidates = effects.includes(index) ? [...statements.keys()] : [...reachable, ...effects];
    return candidates.filter((other) => other < index && !ts.isFunctionDeclaration(statements[other]));
  });
}
