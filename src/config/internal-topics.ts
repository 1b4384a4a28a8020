/** The names of the topics that a job keeps for itself. */

export function changelogTopicOf(job: { name: string }): string {
  return `${job.name}-changelog`;
}

/** Where the tasks of a job with several stages tell each other how far they have come. */
export function progressTopicOf(job: { name: string }): string {
  return `${job.name}-progress`;
}

/** Says what the job's state holds. */
export function shapeTopicOf(job: { name: string }): string {
  return `${job.name}-shape`;
}

export function repartitionTopicOf(job: { name: string }, stage: number): string {
  return `${job.name}-repartition-${stage}`;
}

export function isInternalTopic(job: { name: string }, topic: string | undefined): boolean {
  return (
    topic?.startsWith(`${job.name}-`) === true &&
    /^(changelog|progress|shape|repartition-\d+)$/.test(topic.slice(job.name.length + 1))
  );
}
