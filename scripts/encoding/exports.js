// Renames the exports of a kernel template. scripts/memories/link.js describes the template.
import { encodeLeb } from '../../src/runtime/kernels/variants.ts';
import { escapeBytes, TemplateReader } from './parse.js';

const EXPORT_SECTION = 7;

/**
 * Returns `template` with each kernel's name replaced by its entry in `shortNames`, if it has one.
 * @param {Buffer} template
 * @param {Record<string, string | false>} shortNames
 * @returns {Buffer}
 */
export function renameExports(template, shortNames) {
  const reader = new TemplateReader(template);
  reader.seekSection(EXPORT_SECTION);
  const prefix = template.subarray(0, reader.offset);
  const entries = reader.readVector(() => {
    const longName = String.fromCharCode(...reader.readBytes(reader.readLeb()));
    const name = longName.replace(/^\w+(?=:)/, (kernel) => shortNames[kernel] || kernel);
    return [name.length, ...Buffer.from(name), reader.readByte(), ...encodeLeb(reader.readLeb())];
  });
  const section = escapeBytes([...encodeLeb(entries.length), ...entries.flat()]);
  return Buffer.concat([prefix, Buffer.from(section), template.subarray(reader.offset)]);
}
