// Reads the links, anchors and tables of a Markdown page, as GitHub shows it.
import { Marked } from 'marked';

function listTokens(markdown) {
  const marked = new Marked();
  const tokens = [];
  marked.walkTokens(marked.lexer(markdown), (token) => {
    tokens.push(token);
  });
  return tokens;
}

/** The values of some attributes in the page's own HTML. */
function findAttributeValues(tokens, names) {
  const pattern = new RegExp(`\\s(?:${names.join('|')})="([^"]*)"`, 'g');
  return tokens.flatMap(({ type, raw }) =>
    type === 'html' ? [...raw.matchAll(pattern)].map((found) => found[1]) : [],
  );
}

/** The targets of the links and images that stay inside the repository. */
export function findRelativeLinks(markdown) {
  const tokens = listTokens(markdown);
  const written = tokens.filter(({ type }) => type === 'link' || type === 'image').map(({ href }) => href);
  return [...written, ...findAttributeValues(tokens, ['href', 'src'])].filter(
    (href) => !/^[a-z][a-z+.-]*:/i.test(href),
  );
}

function getRenderedText({ type, tokens, text }) {
  if (type === 'html') return '';
  // The entities that marked writes all stand for punctuation, which an anchor leaves out.
  return tokens ? tokens.map(getRenderedText).join('') : text.replace(/&#?\w+;/g, '');
}

/** Returns the page's anchor IDs. A repeated heading gets the suffix -1, -2 and so on. */
export function findAnchors(markdown) {
  const tokens = listTokens(markdown);
  const found = new Set();
  for (const heading of tokens.filter(({ type }) => type === 'heading')) {
    const base = getRenderedText(heading)
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-');
    let anchor = base;
    for (let copy = 1; found.has(anchor); copy++) anchor = `${base}-${copy}`;
    found.add(anchor);
  }
  return [...found, ...findAttributeValues(tokens, ['id', 'name'])];
}
