import type { Intake } from './intake.js';

function hasBacklog({ input: { state }, clock }: Intake): boolean {
  return !clock.ended && (state === 'ready' || state === 'fetching');
}

/**
 * Chooses the partition to read next: the one furthest behind in event time, so that a replay holds no more than a live
 * run. One that is ahead waits only while one that is behind has a backlog. Undefined if there is nothing to do now.
 * `turn` shares the reading among partitions that have no event time.
 */
export function chooseIntake(intakes: readonly Intake[], turn: number, tablesLoaded: boolean): Intake | undefined {
  const backlog = intakes.filter(hasBacklog);
  const isReady = ({ input }: Intake): boolean => input.state === 'ready';
  const tables = backlog.filter(({ plan }) => plan.readFirst);
  if (tables.some(isReady) || (tables.length > 0 && !tablesLoaded)) return tables.find(isReady);

  const timed = backlog.filter(({ plan }) => plan.time !== null);
  const leastMs = Math.min(...timed.map(({ clock }) => clock.maxTimeMs));
  const behind = timed.find((intake) => intake.clock.maxTimeMs === leastMs && isReady(intake));
  const candidates = [
    ...(behind ? [behind] : []),
    ...backlog.filter((intake) => intake.plan.time === null && isReady(intake)),
  ];
  return candidates[turn % candidates.length];
}

/** The event time of the partition that would be read after `chosen`. */
export function nextBehindMs(intakes: readonly Intake[], chosen: Intake): number {
  return Math.min(
    ...intakes
      .filter((each) => each !== chosen && each.plan.time && hasBacklog(each))
      .map(({ clock }) => clock.maxTimeMs),
  );
}

export function areTablesLoaded(intakes: readonly Intake[]): boolean {
  return !intakes.some((intake) => intake.plan.readFirst && hasBacklog(intake));
}
