// Chooses the overview's cases from the names of the cases alone, so that no result can influence the choice.
import { type Case, formatCaseName, getNamePrefix } from '../../bench/harness/case.js';
import { distinct } from './lists.js';

export const CASES_PER_FAMILY = 6;

/** A fixed shuffle (FNV-1a), which moves no case when another is added. */
function hashCaseName(benchCase: Case): number {
  return [...formatCaseName(benchCase)].reduce(
    (hash, letter) => Math.imul(hash ^ letter.charCodeAt(0), 16777619) >>> 0,
    2166136261,
  );
}

/** How much a case would repeat of the chosen ones. The same operation counts for more than the same kind of shape. */
function scoreOverlap({ operation, shape }: Case, chosen: Case[]): number {
  const sameOperation = chosen.filter((other) => other.operation === operation).length;
  const sameShape = chosen.filter((other) => getNamePrefix(other.shape) === getNamePrefix(shape)).length;
  return sameOperation * CASES_PER_FAMILY + sameShape;
}

/** The first case is the simplest. Each next one repeats least of those before it, and the hash breaks ties. */
function selectDiverseCases(members: Case[]): Case[] {
  const chosen = members.slice(0, 1);
  const candidates = members.slice(1).sort((a, b) => hashCaseName(a) - hashCaseName(b));
  while (chosen.length < CASES_PER_FAMILY && candidates.length > 0) {
    const overlaps = candidates.map((candidate) => scoreOverlap(candidate, chosen));
    chosen.push(...candidates.splice(overlaps.indexOf(Math.min(...overlaps)), 1));
  }
  return members.filter((member) => chosen.includes(member));
}

/** A few cases of each family, from the command line's default run where the family has a part in it. */
export function sampleCases(cases: Case[]): Case[] {
  return distinct(cases.map(({ family }) => family)).flatMap((family) => {
    const members = cases.filter((benchCase) => benchCase.family === family);
    const isDefault = members.filter((benchCase) => benchCase.isDefault);
    return selectDiverseCases(isDefault.length > 0 ? isDefault : members);
  });
}
