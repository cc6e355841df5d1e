// The types of kernel parameters that may point into the memory of a resident array. The build traces each such address,
// and those in a `Tile`, and gives every load and store that uses it the index of that operand's memory. A parameter of
// type `usize` is a count or an address in the scratch.
//
// An address of one operand must not share a variable with an address of another operand or of the scratch, and must
// not be stored in memory. The build fails where one does. Several parameters may have one type if they always
// point into the same memory, which the first of them then selects.
export type XAddress = usize;
export type YAddress = usize;
export type MaskAddress = usize;
export type OutAddress = usize;
