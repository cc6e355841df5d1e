// Two ndarrays of one shape pair by subscripts, whatever their orders. A flat operand follows the other's declared order.
import { createDenseLayout, isSameShape, type Layout } from './ndarray';

/** A registered symbol, so that every copy of the library can read it. */
const MASK_LAYOUT = /* @__PURE__ */ Symbol.for('wasmfold.layout');

/** Returns the layout of the ndarray from which the flat `mask` was computed, if any. */
export function getMaskLayout(mask: object | undefined): Layout | undefined {
  return (mask as { [MASK_LAYOUT]?: Layout } | undefined)?.[MASK_LAYOUT];
}

/** Makes `mask` pair like an ndarray with `layout`, or like a flat array if `layout` is undefined. */
export function setMaskLayout(mask: object, layout: Layout | undefined): void {
  const value = layout && layout.shape.length > 1 ? createDenseLayout(layout.shape, layout.order) : undefined;
  if (value ?? getMaskLayout(mask)) Object.defineProperty(mask, MASK_LAYOUT, { value, configurable: true });
}

/** Returns `layout` with the order of `reference`, or undefined if their shapes differ. */
export function matchLayoutOrder(layout: Layout | undefined, reference: Layout | undefined): Layout | undefined {
  if (!layout || !reference || !isSameShape(layout.shape, reference.shape)) return undefined;
  return layout.order === reference.order ? layout : { ...layout, order: reference.order };
}
