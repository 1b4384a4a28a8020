import { groupBy } from './wire.js';

export interface Candidate {
  memberId: string;
  /** The tasks that it is running. */
  owned: readonly number[];
  /** The tasks whose state is on its disk. */
  stored: readonly number[];
}

/**
 * Deals each stage's tasks evenly, since stages differ in their work. As far as that allows, a task stays where it is
 * running, or else goes where its state is on disk. `stageOfTask` has the stage's number for each task.
 */
export function assignTasks(members: readonly Candidate[], stageOfTask: readonly number[]): Map<string, number[]> {
  const hands = new Map(members.map(({ memberId }): [string, number[]] => [memberId, []]));
  const handOf = ({ memberId }: Candidate): number[] => hands.get(memberId) as number[];
  for (const tasks of groupBy(stageOfTask.keys(), (task) => stageOfTask[task]).values()) {
    const free = new Set(tasks);
    const among = (list: readonly number[]): number[] => list.filter((task) => free.has(task));
    // Where the tasks do not divide evenly, those first in this order get one more.
    const ordered = members.toSorted(
      (a, b) =>
        handOf(a).length - handOf(b).length ||
        among(b.owned).length - among(a.owned).length ||
        among(b.stored).length - among(a.stored).length ||
        (a.memberId < b.memberId ? -1 : 1),
    );
    const room = ordered.map(
      (_, rank) => Math.floor(tasks.length / members.length) + (rank < tasks.length % members.length ? 1 : 0),
    );
    for (const wanted of ['owned', 'stored', 'any'] as const) {
      ordered.forEach((member, rank) => {
        for (const task of among(wanted === 'any' ? tasks : member[wanted]).slice(0, room[rank])) {
          free.delete(task);
          handOf(member).push(task);
          room[rank]--;
        }
      });
    }
  }
  for (const hand of hands.values()) hand.sort((a, b) => a - b);
  return hands;
}
