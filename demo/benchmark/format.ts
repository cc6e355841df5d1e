export const formatInteger: (value: number) => string = new Intl.NumberFormat('en').format;
export const formatNumber: (value: number) => string = new Intl.NumberFormat('en', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
}).format;
export const formatCompact: (value: number) => string = new Intl.NumberFormat('en', { notation: 'compact' }).format;

/** A ratio, with two digits. A loss that would round to 1.0 has three, and never reads as a draw. */
export function formatRatio(ratio: number): string {
  if (ratio >= 0.995 && ratio < 1) return `${Math.min(ratio, 0.999).toFixed(3)}×`;
  return `${ratio >= 9.95 ? formatInteger(Math.round(ratio)) : ratio.toPrecision(2)}×`;
}
