// V8 rebuilds a vector constant at each use, which takes three or more instructions in every iteration of a loop. It
// reads a mutable global with one load, so the build moves the constants to such globals.
import { formatExpression } from './expressions.js';

/** @import { Expression } from './expressions.js' */

/** The constants that V8 builds with one instruction: all zeros and all ones. */
const CHEAP_CONSTANT = /^\(v128\.const i32x4( 0x0{8}| 0xf{8})\1{3}\)$/;

export class VectorConstants {
  /** @type {Map<string, string>} The name of the global for the text of each constant. */
  namesByConstant = new Map();

  /**
   * Returns the expression that replaces `constant`, which is a `v128.const`.
   * @param {Expression} constant
   * @returns {Expression}
   */
  replaceConstant(constant) {
    const text = formatExpression(constant);
    if (CHEAP_CONSTANT.test(text)) return constant;
    return ['global.get', this.namesByConstant.getOrInsert(text, `$constant${this.namesByConstant.size}`)];
  }

  emitGlobals() {
    return [...this.namesByConstant].map(([text, name]) => `(global ${name} (mut v128) ${text})`);
  }
}
