export interface Candidate {
  memberId: string;
  /** The tasks that it is running. */
  owned: readonly number[];
}

/** Deals tasks evenly, moving as few as that allows. */
export function assignTasks(members: readonly Candidate[], taskCount: number): Map<string, number[]> {
  const ordered = members.toSorted((a, b) => b.owned.length - a.owned.length || (a.memberId < b.memberId ? -1 : 1));
  const quotaOf = (rank: number): number =>
    Math.floor(taskCount / members.length) + (rank < taskCount % members.length ? 1 : 0);
  const free = new Set(Array.from({ length: taskCount }, (_, task) => task));
  const hands = ordered.map(({ owned }, rank) => {
    const kept = owned.filter((task) => free.has(task)).slice(0, quotaOf(rank));
    for (const task of kept) free.delete(task);
    return kept;
  });
  const rest = [...free];
  hands.forEach((hand, rank) => {
    hand.push(...rest.splice(0, quotaOf(rank) - hand.length));
  });
  return new Map(ordered.map(({ memberId }, rank) => [memberId, hands[rank].sort((a, b) => a - b)]));
}
