import { type OutgoingBatch, stampProducer } from './batch-writer.js';
import { type Cluster, REQUEST_TIMEOUT_MS } from './cluster.js';
import type { Request } from './connection.js';
import { Coordinator, errorCodeOf } from './coordinator.js';
import { produceRequest } from './data-requests.js';
import { BrokerError, Code, check, isPassing } from './errors.js';
import { libraryRequest } from './library-requests.js';
import {
  addOffsetsRequest,
  addPartitionsRequest,
  commitOffsetsRequest,
  endTransactionRequest,
  type ProducerIdentity,
} from './transaction-requests.js';
import { groupBy, showPartition, type TopicPartition } from './wire.js';

const SEQUENCE_WRAP = 2 ** 31;

export interface ProducerOptions {
  transactionalId: string;
  groupId: string;
  timeoutMs: number;
  lane: string;
}

export type Position = TopicPartition & { offset: number };

/** The most telling of a response's codes: one partition's error makes the others "not attempted". */
function worstOf(results: { errorCode: number }[]): number {
  const codes = results.map(errorCodeOf).filter((code) => code !== Code.None);
  return codes.find((code) => code !== Code.OperationNotAttempted) ?? codes[0] ?? Code.None;
}

/**
 * A request to a coordinator is repeated only after a clear refusal. One whose reply was lost could still arrive, and
 * act on the next transaction; so then the producer is given up, and its successor's epoch shuts that request out.
 */
function wasRefusedForNow(error: unknown): boolean {
  return error instanceof BrokerError && isPassing(error);
}

/** Writes transactions, one call at a time. After any error it must not be used again, except to `abort`. */
export class Producer {
  private readonly transactions: Coordinator;
  private readonly group: Coordinator;
  private identity: ProducerIdentity = { transactionalId: '', producerId: -1, producerEpoch: -1 };
  private readonly sequences = new Map<string, number>();
  private readonly enlisted = new Set<string>();

  private constructor(
    private readonly cluster: Cluster,
    private readonly options: ProducerOptions,
  ) {
    this.transactions = new Coordinator(cluster, 'transaction', options.transactionalId, `${options.lane}-control`);
    this.group = new Coordinator(cluster, 'group', options.groupId, `${options.lane}-control`);
  }

  /** Shuts out every earlier producer with this id, and waits until its last transaction has been settled. */
  static async fence(cluster: Cluster, options: ProducerOptions): Promise<Producer> {
    const producer = new Producer(cluster, options);
    const { transactionalId, timeoutMs } = options;
    type Initialised = { errorCode: number; producerId: string; producerEpoch: number };
    const request = libraryRequest<Initialised>('initProducerId', 1, {
      transactionalId,
      transactionTimeout: timeoutMs,
    });
    const { producerId, producerEpoch } = await cluster.retry(() =>
      producer.transactions.ask(request, `start transactions as ${transactionalId}`, errorCodeOf),
    );
    producer.identity = { transactionalId, producerId: Number(producerId), producerEpoch };
    return producer;
  }

  /** Keeps the order of each partition's batches. */
  async send(batches: readonly OutgoingBatch[]): Promise<void> {
    const queues = groupBy(batches, showPartition);
    await this.enlist([...queues].flatMap(([name, [first]]) => (this.enlisted.has(name) ? [] : first)));
    for (const batch of batches) {
      const sequence = this.sequences.get(showPartition(batch)) ?? 0;
      stampProducer(batch, this.identity.producerId, this.identity.producerEpoch, sequence);
      this.sequences.set(showPartition(batch), (sequence + batch.count) % SEQUENCE_WRAP);
    }
    for (let turn = 0; ; turn++) {
      const heads = [...queues.values()].flatMap((queue) => queue[turn] ?? []);
      if (heads.length === 0) return;
      // The same bytes go again, so the broker can tell by their sequence numbers if it has them already.
      await this.cluster.retry(() => this.produce(heads.filter(({ baseOffset }) => baseOffset === undefined)));
    }
  }

  /** Adds the group's offsets to the transaction. */
  async sendOffsets(positions: readonly Position[]): Promise<void> {
    if (positions.length === 0) return;
    const { identity } = this;
    const { groupId } = this.options;
    await this.control(this.transactions, addOffsetsRequest(identity, groupId), 'commit offsets', errorCodeOf);
    await this.control(this.group, commitOffsetsRequest(identity, groupId, positions), 'commit offsets', worstOf);
  }

  commit(): Promise<void> {
    return this.end(true);
  }

  /** Spares readers the wait for the transaction's time-out. */
  async abort(): Promise<void> {
    if (this.enlisted.size > 0) await this.end(false);
  }

  private async end(commits: boolean): Promise<void> {
    this.enlisted.clear();
    const request = endTransactionRequest(this.identity, commits);
    await this.control(this.transactions, request, 'end the transaction', errorCodeOf);
  }

  private async enlist(places: TopicPartition[]): Promise<void> {
    if (places.length === 0) return;
    const action = `write to ${[...new Set(places.map(({ topic }) => topic))].join(', ')}`;
    await this.control(this.transactions, addPartitionsRequest(this.identity, places), action, (outcomes) => {
      const denied = outcomes.find(({ errorCode }) => errorCode === Code.TopicAuthorizationFailed);
      if (denied) throw new BrokerError(denied.errorCode, `write to ${denied.topic}`);
      return worstOf(outcomes);
    });
    for (const place of places) this.enlisted.add(showPartition(place));
  }

  private control<Response>(
    coordinator: Coordinator,
    request: Request<Response>,
    action: string,
    codeOf: (response: Response) => number,
  ): Promise<Response> {
    return this.cluster.retry(() => coordinator.ask(request, action, codeOf), undefined, wasRefusedForNow);
  }

  /** Waits for every broker's answer, so that no request is outstanding when it fails. */
  private async produce(batches: OutgoingBatch[]): Promise<void> {
    const { cluster, options } = this;
    const requests = [...groupBy(batches, (batch) => cluster.leaderOf(batch))].map(async ([leader, led]) => {
      const results = await cluster.send(
        leader,
        options.lane,
        produceRequest(options.transactionalId, led, REQUEST_TIMEOUT_MS / 2),
      );
      const taken = results.filter(
        ({ errorCode }) => errorCode === Code.None || errorCode === Code.DuplicateSequenceNumber,
      );
      for (const { topic, partition, baseOffset } of taken) {
        (led.find((batch) => batch.topic === topic && batch.partition === partition) as OutgoingBatch).baseOffset =
          Math.max(0, baseOffset);
      }
      for (const result of results)
        if (!taken.includes(result)) check(result.errorCode, `write to ${showPartition(result)}`);
    });
    const failures = (await Promise.allSettled(requests)).flatMap((each) =>
      each.status === 'rejected' ? [each.reason] : [],
    );
    if (failures.length > 0) throw failures.find((failure) => !isPassing(failure)) ?? failures[0];
  }
}
