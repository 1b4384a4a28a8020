import { setTimeout as sleep } from 'node:timers/promises';
import { assignTasks, type Candidate } from './assignor.js';
import type { Cluster } from './cluster.js';
import { Coordinator, errorCodeOf } from './coordinator.js';
import { BrokerError, Code, check, isPassing, KafkaFailure } from './errors.js';
import { libraryRequest } from './library-requests.js';
import { byTopic, type TopicPartition, WireReader, WireWriter } from './wire.js';

const LANE = 'group';
const MAX_HEARTBEAT_INTERVAL_MS = 1000;
const RETRY_MS = 50;
/** How long a member that starts waits for the other threads of its process, before it takes tasks that would move. */
const SIBLING_WAIT_MS = 3000;
const SIBLING_HEARTBEAT_MS = 10;
const LEAVE_TIMEOUT_MS = 2000;

export interface GroupOptions {
  groupId: string;
  /** Members that differ in this cannot be in the group together. */
  protocol: string;
  /** Each task's stage, and its input partitions. */
  tasks: { stage: number; partitions: TopicPartition[] }[];
  sessionTimeoutMs: number;
  /** The members of one process share an id, and say how many they are. */
  process: { id: string; members: number };
  /** The tasks whose files are on this member's disk. */
  storedTasks(): number[];
  onAssignment(tasks: number[], generation: number): void;
  /** Why the member has no confirmed assignment; undefined once it has one again. */
  onTrouble(reason: string | undefined): void;
}

interface Joined {
  errorCode: number;
  generationId: number;
  leaderId: string;
  memberId: string;
  members: { memberId: string; memberMetadata: Buffer }[];
}

interface Subscription extends Omit<Candidate, 'memberId'> {
  process: GroupOptions['process'];
}

interface Assignment {
  tasks: number[];
  /** All the members of its process were in the group. */
  complete: boolean;
}

/** Both kinds of message are in the consumer protocol's form, so that Kafka's own tools can show the group. */
function encodeMessage(own: Subscription | Assignment, writeTopics: (writer: WireWriter) => void): Buffer {
  const writer = new WireWriter().int16(0);
  writeTopics(writer);
  return writer.bytes(Buffer.from(JSON.stringify(own))).finish();
}

function decodeMessage<Own>(message: Buffer, withPartitions: boolean): Own {
  const reader = new WireReader(message.subarray(2));
  reader.array(() => [reader.string(), withPartitions && reader.array(() => reader.int32())]);
  return JSON.parse(reader.bytes().toString());
}

/**
 * One member of the job's consumer group. Tasks go on running through a rebalance: it is fencing, not the group, that
 * keeps two members from both committing one task.
 */
export class GroupMember {
  private readonly coordinator: Coordinator;
  private memberId = '';
  /** Undefined while the member has to join. */
  private generationId: number | undefined;
  private owned: number[] = [];
  private waiting: (() => void)[] = [];
  /** There is an assignment that has not been acted on, and will not be before `holdUntilMs`. */
  private heldBack = false;
  private holdUntilMs: number | undefined;
  private leaving = false;
  private pause = new AbortController();

  constructor(
    private readonly cluster: Cluster,
    private readonly options: GroupOptions,
  ) {
    this.coordinator = new Coordinator(cluster, 'group', options.groupId, LANE);
  }

  /** Runs until `leave`, or fails with something that waiting will not cure. */
  async run(): Promise<void> {
    const { sessionTimeoutMs, onTrouble } = this.options;
    for (let failures = 0; !this.leaving; ) {
      let pauseMs = Math.min(MAX_HEARTBEAT_INTERVAL_MS, sessionTimeoutMs / 4);
      const asked = this.waiting.length;
      try {
        await (this.generationId === undefined ? this.join() : this.heartbeat());
        this.announce();
        if (this.heldBack) pauseMs = SIBLING_HEARTBEAT_MS;
        for (const resolve of this.waiting.splice(0, asked)) resolve();
        onTrouble(undefined);
        failures = 0;
      } catch (error) {
        if (this.leaving) break;
        pauseMs = Math.min(pauseMs, RETRY_MS * failures++);
        this.absorb(error);
      }
      this.pause = new AbortController();
      if (this.waiting.length === 0 || failures > 0) await sleep(pauseMs, undefined, this.pause).catch(() => {});
    }
  }

  /** Whether the member owns a task, by a word from the coordinator that is newer than this call. */
  async owns(task: number, stop: AbortSignal): Promise<boolean> {
    if (this.leaving || stop.aborted) return false;
    let resolve = (): void => {};
    await new Promise<void>((given) => {
      resolve = given;
      stop.addEventListener('abort', resolve);
      this.waiting.push(resolve);
      this.pause.abort();
    });
    stop.removeEventListener('abort', resolve);
    return !this.leaving && !stop.aborted && this.owned.includes(task);
  }

  /** Lets the others take over at once, instead of after the session's time-out. */
  async leave(): Promise<void> {
    this.leaving = true;
    this.pause.abort();
    this.cluster.interrupt(LANE);
    for (const resolve of this.waiting.splice(0)) resolve();
    if (this.memberId === '') return;
    const request = libraryRequest<{ errorCode: number }>('leaveGroup', 2, {
      groupId: this.options.groupId,
      memberId: this.memberId,
    });
    await this.coordinator.ask(request, 'leave the group', errorCodeOf, LEAVE_TIMEOUT_MS).catch(() => {});
  }

  private absorb(error: unknown): void {
    const { groupId, onTrouble } = this.options;
    const code = error instanceof BrokerError ? error.code : undefined;
    if (code === Code.InconsistentGroupProtocol) {
      throw new KafkaFailure(
        `The group ${groupId} is in use by a different job or program. Stop that, or give this job another name.`,
      );
    }
    if (code === Code.InvalidSessionTimeout) {
      throw new KafkaFailure(
        'The broker does not allow this DOVETAIL_SESSION_TIMEOUT. Keep within its group.min.session.timeout.ms (6s unless changed) and group.max.session.timeout.ms.',
      );
    }
    if (code === Code.UnknownMemberId) this.memberId = '';
    const mustJoin = [
      Code.UnknownMemberId,
      Code.IllegalGeneration,
      Code.RebalanceInProgress,
      Code.MemberIdRequired,
    ].some((each) => each === code);
    if (mustJoin) this.generationId = undefined;
    else if (isPassing(error)) onTrouble((error as Error).message);
    else throw error;
  }

  private async heartbeat(): Promise<void> {
    const { groupId, sessionTimeoutMs } = this.options;
    const request = libraryRequest<{ errorCode: number }>('heartbeat', 3, {
      groupId,
      groupGenerationId: this.generationId,
      memberId: this.memberId,
      groupInstanceId: null,
    });
    await this.coordinator.ask(request, `stay in group ${groupId}`, errorCodeOf, sessionTimeoutMs);
  }

  private async join(): Promise<void> {
    const { groupId, protocol, tasks, sessionTimeoutMs, process, storedTasks } = this.options;
    const action = `join group ${groupId}`;
    const topics = byTopic(tasks.flatMap(({ partitions }) => partitions)).map(({ topic }) => topic);
    const metadata = encodeMessage(
      { owned: this.heldBack ? [] : this.owned, stored: storedTasks(), process },
      (writer) => writer.array(topics, (topic) => writer.string(topic)),
    );
    const request = libraryRequest<Joined>('joinGroup', 5, {
      groupId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: 2 * sessionTimeoutMs,
      memberId: this.memberId,
      protocolType: 'consumer',
      groupProtocols: [{ name: protocol, metadata }],
    });
    const timeoutMs = 3 * sessionTimeoutMs + 5000;
    const joined = await this.coordinator.ask(
      request,
      action,
      ({ errorCode }) => (errorCode === Code.MemberIdRequired ? Code.None : errorCode),
      timeoutMs,
    );
    const { memberId, generationId } = joined;
    this.memberId = memberId;
    check(joined.errorCode, action);

    const groupAssignment = joined.leaderId === memberId ? this.assign(joined.members) : [];
    const sync = libraryRequest<{ errorCode: number; memberAssignment: Buffer }>('syncGroup', 3, {
      groupId,
      generationId,
      memberId,
      groupAssignment,
    });
    const { memberAssignment } = await this.coordinator.ask(sync, action, errorCodeOf, timeoutMs);
    this.generationId = generationId;
    const assignment = decodeMessage<Assignment>(memberAssignment, true);
    this.owned = assignment.tasks;
    this.heldBack = true;
    this.holdUntilMs = assignment.complete ? 0 : (this.holdUntilMs ?? Date.now() + SIBLING_WAIT_MS);
  }

  private announce(): void {
    if (!this.heldBack || this.leaving || Date.now() < (this.holdUntilMs ?? 0)) return;
    this.heldBack = false;
    this.options.onAssignment(this.owned, this.generationId as number);
  }

  private assign(members: Joined['members']): { memberId: string; memberAssignment: Buffer }[] {
    const { tasks } = this.options;
    const candidates = members.map(({ memberId, memberMetadata }) => ({
      ...decodeMessage<Subscription>(memberMetadata, false),
      memberId,
    }));
    const hands = assignTasks(
      candidates,
      tasks.map(({ stage }) => stage),
    );
    return candidates.map(({ memberId, process }) => {
      const hand = hands.get(memberId) ?? [];
      const complete = candidates.filter((each) => each.process.id === process.id).length >= process.members;
      const memberAssignment = encodeMessage({ tasks: hand, complete }, (writer) =>
        writer.array(byTopic(hand.flatMap((task) => tasks[task].partitions)), ({ topic, partitions }) => {
          writer.string(topic).array(partitions, ({ partition }) => writer.int32(partition));
        }),
      );
      return { memberId, memberAssignment };
    });
  }
}
