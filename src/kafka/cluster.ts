import { setTimeout as sleep } from 'node:timers/promises';
import { type Address, Connection, type Request, showAddress } from './connection.js';
import { AccessRefused, BrokerError, Code, ConnectionLost, check, isPassing, KafkaFailure } from './errors.js';
import { libraryRequest } from './library-requests.js';
import type { Security } from './security.js';
import { showPartition, type TopicPartition } from './wire.js';

export const REQUEST_TIMEOUT_MS = 30_000;
const METADATA_TIMEOUT_MS = 5000;
const FIRST_CONTACT_MS = 3000;
const PATIENCE_MS = 30_000;
const MAX_BACKOFF_MS = 500;

interface Metadata {
  brokers: (Address & { nodeId: number })[];
  controllerId: number;
  topicMetadata: {
    topic: string;
    topicErrorCode: number;
    partitionMetadata: { partitionId: number; leader: number }[];
  }[];
}

export type CoordinatorKind = 'group' | 'transaction';

/** The client was closed while something was under way. */
export class Closed extends Error {}

/**
 * Knows the brokers and who leads what. A broker answers one request at a time on a connection, so callers name a lane,
 * and those that must not wait for each other use different ones.
 */
export class Cluster {
  private readonly connections = new Map<string, Connection>();
  private brokers = new Map<number, Address>();
  private controllerId = -1;
  /** The leader of each partition of each topic that exists. */
  private readonly leaders = new Map<string, number[]>();
  private readonly watched = new Set<string>();
  private refreshing: Promise<void> | undefined;
  private lastAnswered: Address | undefined;
  private closed = false;
  /** A private name keeps the secrets out of whatever prints this object. */
  readonly #security: Security;

  private constructor(
    private readonly bootstrap: readonly Address[],
    security: Security,
  ) {
    this.#security = security;
  }

  /** Fails within seconds, with a message for the user, if no broker answers or lets us in. */
  static async connect(bootstrap: readonly Address[], security: Security = {}): Promise<Cluster> {
    const cluster = new Cluster(bootstrap, security);
    try {
      await cluster.retry(() => cluster.refresh(), FIRST_CONTACT_MS);
      return cluster;
    } catch (error) {
      cluster.close();
      if (!(error instanceof ConnectionLost)) throw error;
      const others =
        bootstrap.length > 1 ? ` Nor did any other of ${bootstrap.map(showAddress).join(', ')} answer.` : '';
      throw new KafkaFailure(
        `${error.message}${others}\n${error.advice ?? 'Check that a broker is running there, or set KAFKA_BROKERS.'}`,
      );
    }
  }

  async send<Response>(
    address: Address,
    lane: string,
    request: Request<Response>,
    timeoutMs = REQUEST_TIMEOUT_MS,
  ): Promise<Response> {
    if (this.closed) throw new Closed();
    const name = `${lane} ${showAddress(address)}`;
    let connection = this.connections.get(name);
    if (!connection || connection.dead) {
      connection = new Connection({ host: address.host, port: address.port }, this.#security);
      this.connections.set(name, connection);
    }
    return connection.send(request, timeoutMs);
  }

  /** Fails whatever is under way on a lane. */
  interrupt(lane: string): void {
    for (const [name, connection] of this.connections) if (name.startsWith(`${lane} `)) connection.close('interrupted');
  }

  /** Tries again while the trouble is of a kind that passes, with fresh metadata, for up to `patienceMs`. */
  async retry<T>(attempt: () => Promise<T>, patienceMs = PATIENCE_MS, mayRetry = isPassing): Promise<T> {
    const deadlineMs = Date.now() + patienceMs;
    for (let backoffMs = 2; ; backoffMs = Math.min(MAX_BACKOFF_MS, backoffMs * 2)) {
      try {
        return await attempt();
      } catch (error) {
        if (this.closed) throw new Closed();
        if (!mayRetry(error) || Date.now() >= deadlineMs) throw error;
        await sleep(backoffMs);
        const routine = error instanceof BrokerError && error.code === Code.ConcurrentTransactions;
        if (!routine && this.lastAnswered) await this.refresh().catch(() => {});
      }
    }
  }

  /** The number of partitions of each topic; undefined for one that does not exist. */
  async describe(topics: readonly string[]): Promise<(number | undefined)[]> {
    for (const topic of topics) this.watched.add(topic);
    await this.refreshing?.catch(() => {});
    await this.retry(() => this.refresh());
    return topics.map((topic) => this.partitionCount(topic));
  }

  partitionCount(topic: string): number | undefined {
    return this.leaders.get(topic)?.length;
  }

  /** From what is known now. The topic must have been described. */
  leaderOf(place: TopicPartition): Address {
    const leaders = this.leaders.get(place.topic);
    const leader = this.brokers.get(leaders?.[place.partition] ?? -1);
    if (!leader) throw new BrokerError(leaders ? 5 : Code.UnknownTopicOrPartition, `find ${showPartition(place)}`);
    return leader;
  }

  get controller(): Address {
    return this.brokers.get(this.controllerId) ?? (this.lastAnswered as Address);
  }

  async findCoordinator(kind: CoordinatorKind, key: string): Promise<Address> {
    type Found = { errorCode: number; coordinator: Address };
    const fields = { coordinatorKey: key, coordinatorType: kind === 'group' ? 0 : 1 };
    const found = await this.askAny(libraryRequest<Found>('findCoordinator', 2, fields));
    check(found.errorCode, `find the coordinator of ${kind} ${key}`);
    return found.coordinator;
  }

  refresh(): Promise<void> {
    this.refreshing ??= this.loadMetadata().finally(() => {
      this.refreshing = undefined;
    });
    return this.refreshing;
  }

  close(): void {
    this.closed = true;
    for (const connection of this.connections.values()) connection.close('the client is closing');
  }

  private async askAny<Response>(request: Request<Response>): Promise<Response> {
    const known = [...(this.lastAnswered ? [this.lastAnswered] : []), ...this.brokers.values(), ...this.bootstrap];
    let failure: unknown;
    for (const address of new Map(known.map((each) => [showAddress(each), each])).values()) {
      try {
        const response = await this.send(address, 'metadata', request, METADATA_TIMEOUT_MS);
        this.lastAnswered = address;
        return response;
      } catch (error) {
        // A refusal tells more than a broker that is down.
        if (failure === undefined || error instanceof AccessRefused) failure = error;
      }
    }
    throw failure;
  }

  private async loadMetadata(): Promise<void> {
    const fields = { topics: [...this.watched], allowAutoTopicCreation: false };
    const request = libraryRequest<Metadata>('metadata', 6, fields);
    // kafkajs writes an empty list as null, which asks for every topic.
    const noTopics = Buffer.alloc(5);
    const metadata = await this.askAny(fields.topics.length > 0 ? request : { ...request, encode: () => [noTopics] });
    this.brokers = new Map(metadata.brokers.map((broker) => [broker.nodeId, broker]));
    this.controllerId = metadata.controllerId;
    for (const { topic, topicErrorCode, partitionMetadata } of metadata.topicMetadata) {
      if (topicErrorCode === Code.UnknownTopicOrPartition) {
        this.leaders.delete(topic);
        continue;
      }
      check(topicErrorCode, `describe topic ${topic}`);
      this.leaders.set(
        topic,
        partitionMetadata.toSorted((a, b) => a.partitionId - b.partitionId).map(({ leader }) => leader),
      );
    }
  }
}
