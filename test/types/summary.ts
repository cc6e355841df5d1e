import { expectTypeOf as is } from 'vitest';
import { histogram, type RealInput, Summary, type SummaryResult } from 'wasmfold';
import { describeFile, summarizeFile } from 'wasmfold/node';

type Real = number | bigint;

const floats = new Float64Array(2);
const integers = new BigInt64Array(2);
declare const either: RealInput;

// Once numbers were added, the results are numbers.
is(new Summary().add(floats).result().sum / 2).toEqualTypeOf<number>();
is(new Summary().add([1, null]).merge(new Summary()).result()).toEqualTypeOf<SummaryResult<number>>();
is(new Summary().add(integers).add(floats).result().max).toEqualTypeOf<number>();
is(new Summary().add(floats).add(floats).result().min).toEqualTypeOf<number>();

is(new Summary().result().sum).toEqualTypeOf<Real>();
is(new Summary().add(integers).result().sum).toEqualTypeOf<Real>();
is(new Summary().add(either).result().sum).toEqualTypeOf<Real>();
is(new Summary().add(JSON.parse('[]')).result().sum).toEqualTypeOf<Real>();
is(Summary.fromJSON('').result().sum).toEqualTypeOf<Real>();
is<ReturnType<Summary['result']>>().toEqualTypeOf<SummaryResult>();
is<Parameters<Summary['add']>[0]>().toEqualTypeOf<RealInput>();

// All summaries are assignable to each other.
let total = new Summary().add(floats);
total = Summary.fromJSON(total.toJSON());
total = new Summary().add(integers);
total = await summarizeFile('a.bin', { dtype: 'int32', raw: true });
const parts = [new Summary().add(floats)];
parts.push(new Summary());
export const merged: Summary = parts.reduce((all, part) => all.merge(part), new Summary());
export const added: Summary = [floats].reduce((all, chunk) => all.add(chunk), new Summary());
export const addAny = <X extends RealInput>(chunk: X): SummaryResult => new Summary().add(chunk).result();
export const addTo = <S extends Summary>(summary: S): S => summary.add(floats);
export const getSum = <S extends Summary>(summary: S): Real => summary.result().sum;

export class Labelled extends Summary {
  label = '';
  override add(chunk: RealInput): this {
    return super.add(chunk);
  }
  override result(): SummaryResult {
    return super.result();
  }
}
class Named extends Summary {
  name = '';
  sum(): Real {
    return this.add(floats).result().sum;
  }
}
is(new Named().add(floats).name).toEqualTypeOf<string>();

histogram(integers, { bins: [0n, 1.5, 2n] });
histogram(integers, { bins: integers });
await describeFile('a.bin', { dtype: 'int32', raw: true });
