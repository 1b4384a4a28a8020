export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';

/** Whether a side's rows come out even when they match nothing. */
export function isPreserved(type: JoinType, side: number): boolean {
  return type === 'full' || (side === 0 ? type === 'left' || type === 'anti' : type === 'right');
}
