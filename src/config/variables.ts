const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::(-?)([^}]*))?\}/g;

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Substitution {
  text: string;
  missing: { name: string; at: number }[];
  /** Takes an offset in `text` back to the original. Inside a replacement, that is where the reference starts. */
  originOf(offset: number): number;
}

/** Replaces `${VAR}`, `${VAR:default}` (if unset) and `${VAR:-default}` (if unset or empty). `$${` is a plain `${`. */
export function substitute(original: string, environment: Environment): Substitution {
  const missing: Substitution['missing'] = [];
  const replaced: { at: number; from: number; to: number }[] = [];
  const text = original.replace(REFERENCE, (reference, name?: string, dash?: string, fallback?: string, at = 0) => {
    const set = name === undefined ? '${' : Object.hasOwn(environment, name) ? environment[name] : undefined;
    const value = set === undefined || (set === '' && dash) ? fallback : set;
    if (value === undefined) missing.push({ name: name as string, at });
    replaced.push({ at, from: reference.length, to: (value ?? reference).length });
    return value ?? reference;
  });
  const originOf = (offset: number): number => {
    let origin = offset;
    for (const { at, from, to } of replaced) {
      if (origin < at) break;
      if (origin < at + to) return at;
      origin += from - to;
    }
    return origin;
  };
  return { text, missing, originOf };
}
