// Detects that one state refers to a mutable part of another.

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function listChildren(parent: object): Iterable<unknown> {
  if (Array.isArray(parent) || parent instanceof Set) return parent;
  if (parent instanceof Map) return [...parent.keys(), ...parent.values()];
  return ArrayBuffer.isView(parent) ? [] : Object.values(parent);
}

/** Returns the objects that are reachable from `state`, or undefined if there are none. */
export function collectParts(state: unknown): Set<object> | undefined {
  if (!isObject(state)) return undefined;
  let parts: Set<object> | undefined;
  for (const child of listChildren(state)) {
    if (!isObject(child)) continue;
    parts ??= new Set();
    parts.add(child);
  }
  if (!parts) return undefined;
  // The iterator of a Set also visits the elements that are added during the loop.
  for (const part of parts) for (const child of listChildren(part)) if (isObject(child)) parts.add(child);
  return parts;
}

/** Whether `state` refers to `other` or to a part of it. Frozen objects and those in `constants` do not count. */
export function hasSharedPart(state: unknown, other: unknown, constants: ReadonlySet<object>): boolean {
  const parts = collectParts(state);
  if (!parts || !isObject(other)) return false;
  return [other, ...(collectParts(other) ?? [])].some(
    (part) => parts.has(part) && !constants.has(part) && !Object.isFrozen(part),
  );
}
