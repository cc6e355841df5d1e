// The data of every workload: a synthetic table of sales, a stereo recording and an image. Each process generates the same values.
import { createRandom } from '../harness/data.js';

/** Lengths are multiples of this, which every width of a matrix divides. */
export const LENGTH_STEP = 9600;
export const FULL_LENGTH = 105 * LENGTH_STEP;

/** The workload parameters that every library uses. */
export const PARAMETERS = {
  shops: 50,
  cities: 200,
  days: 365,
  rowsPerUser: 20,
  window: 60,
  span: 300,
  alpha: 0.05,
  bins: 100,
  top: 20,
  features: 192,
  short: 96,
};

/** Every price lies in this range. */
export const PRICE_RANGE: [number, number] = [0, 100];

export function createColumns(length: number) {
  const random = createRandom(2027);
  // Two draws, so that a value has all 53 bits, as the result of a calculation does.
  const fraction = (): number => random() + random() / 2 ** 32;
  const floats = (valueAt: (row: number) => number): Float64Array =>
    new Float64Array(length).map((_, row) => valueAt(row));
  const samples = (count: number): Float32Array => new Float32Array(count).map(() => random() - random());
  // The first rows have every key in order, so no group is empty.
  const keys = (count: number): Int32Array =>
    new Int32Array(length).map((_, row) => (row < count ? row : count * random()));

  const price = floats(() => (100 * (fraction() + fraction() + fraction())) / 3);
  let clock = 0;
  return {
    price,
    cost: floats((row) => 0.6 * price[row] + 30 * fraction()),
    weight: floats(fraction),
    priceWithNaN: floats((row) => (random() < 0.05 ? NaN : price[row])),
    growth: floats(() => Math.exp((fraction() - 0.5) / 1000)),
    /** Interleaved complex numbers on the unit circle. */
    phases: floats((row) => (row % 2 === 0 ? Math.cos(price[row]) : Math.sin(price[row - 1]))),
    time: floats(() => (clock += 1 + Math.floor(9 * random()))),
    left: samples(length),
    right: samples(length),
    query: samples(PARAMETERS.features),
    pixels: new Uint8Array(length).map(() => 256 * random()),
    shop: keys(PARAMETERS.shops),
    user: keys(length / PARAMETERS.rowsPerUser),
    day: new Int32Array(length).map((_, row) => (PARAMETERS.days * row) / length),
    city: keys(PARAMETERS.cities),
  };
}

export type Columns = ReturnType<typeof createColumns>;

/** A name ends in its code, by which answers are compared. */
export function createCityNames({ city }: Columns): string[] {
  const names = Array.from({ length: PARAMETERS.cities }, (_, code) => `city ${code}`);
  return Array.from(city, (code) => names[code]);
}

export const withNulls = ({ priceWithNaN }: Columns): (number | null)[] =>
  Array.from(priceWithNaN, (value) => (Number.isNaN(value) ? null : value));

export const createRecords = ({ price, shop }: Columns): { price: number; shop: number }[] =>
  Array.from(price, (value, row) => ({ price: value, shop: shop[row] }));

export const getDtype = (column: object): string => column.constructor.name.replace('Array', '').toLowerCase();
