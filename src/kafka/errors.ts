/** The protocol's error codes that are told apart here. */
export const Code = {
  None: 0,
  OffsetOutOfRange: 1,
  UnknownTopicOrPartition: 3,
  RequestTimedOut: 7,
  CoordinatorNotAvailable: 15,
  NotCoordinator: 16,
  IllegalGeneration: 22,
  InconsistentGroupProtocol: 23,
  UnknownMemberId: 25,
  InvalidSessionTimeout: 26,
  RebalanceInProgress: 27,
  TopicAuthorizationFailed: 29,
  GroupAuthorizationFailed: 30,
  UnsupportedSaslMechanism: 33,
  TopicAlreadyExists: 36,
  DuplicateSequenceNumber: 46,
  ConcurrentTransactions: 51,
  OperationNotAttempted: 55,
  SaslAuthenticationFailed: 58,
  NonEmptyGroup: 68,
  GroupIdNotFound: 69,
  MemberIdRequired: 79,
} as const;

/** Leaders and coordinators that are moving, loading or short of replicas. Asking again is safe, and will work. */
const PASSING = new Set([3, 5, 6, 7, 8, 9, 13, 14, 15, 16, 19, 20, 41, 51, 55, 56, 72, 74, 75, 78, 89]);
/** The producer has been replaced, its transaction has timed out, or the broker has lost track of its sequence. */
const PRODUCER_LOST = new Set([22, 25, 27, 45, 47, 48, 49, 52, 59, 90, 120]);

const NAMES: Record<number, string> = {
  [-1]: 'UNKNOWN_SERVER_ERROR',
  1: 'OFFSET_OUT_OF_RANGE',
  2: 'CORRUPT_MESSAGE',
  3: 'UNKNOWN_TOPIC_OR_PARTITION',
  5: 'LEADER_NOT_AVAILABLE',
  6: 'NOT_LEADER_OR_FOLLOWER',
  7: 'REQUEST_TIMED_OUT',
  10: 'MESSAGE_TOO_LARGE',
  14: 'COORDINATOR_LOAD_IN_PROGRESS',
  15: 'COORDINATOR_NOT_AVAILABLE',
  16: 'NOT_COORDINATOR',
  17: 'INVALID_TOPIC_EXCEPTION',
  18: 'RECORD_LIST_TOO_LARGE',
  19: 'NOT_ENOUGH_REPLICAS',
  20: 'NOT_ENOUGH_REPLICAS_AFTER_APPEND',
  29: 'TOPIC_AUTHORIZATION_FAILED',
  30: 'GROUP_AUTHORIZATION_FAILED',
  31: 'CLUSTER_AUTHORIZATION_FAILED',
  32: 'INVALID_TIMESTAMP',
  38: 'INVALID_REPLICATION_FACTOR',
  44: 'POLICY_VIOLATION',
  45: 'OUT_OF_ORDER_SEQUENCE_NUMBER',
  47: 'INVALID_PRODUCER_EPOCH',
  48: 'INVALID_TXN_STATE',
  49: 'INVALID_PRODUCER_ID_MAPPING',
  50: 'INVALID_TRANSACTION_TIMEOUT',
  51: 'CONCURRENT_TRANSACTIONS',
  53: 'TRANSACTIONAL_ID_AUTHORIZATION_FAILED',
  56: 'KAFKA_STORAGE_ERROR',
  68: 'NON_EMPTY_GROUP',
  73: 'TOPIC_DELETION_DISABLED',
  87: 'INVALID_RECORD',
  90: 'PRODUCER_FENCED',
};

const ADVICE: Record<number, string> = {
  10: "Raise the topic's max.message.bytes.",
  15: 'On a cluster of fewer than three brokers, lower transaction.state.log.replication.factor, transaction.state.log.min.isr and offsets.topic.replication.factor.',
  30: "An ACL is missing. Grant the job's user Read on the group with the job's name.",
  50: "Lower DOVETAIL_COMMIT_INTERVAL, or raise the broker's transaction.max.timeout.ms.",
  53: "An ACL is missing. Grant the job's user Write on the transactional ids that start with the job's name and a dash.",
  87: 'A compacted topic takes only records with a key: set sink.key to columns that are never null.',
};

/** A broker does not say which ACL it missed, so that is told from the words for what was being done. */
const TOPIC_OPERATIONS: [action: RegExp, operation: string][] = [
  [/^create /, 'Create on the topic'],
  [/^write /, 'Write on the topic'],
  [/^read /, 'Read on the topic'],
  [/^delete /, 'Delete on the topic'],
  [/^commit offsets/, 'Read on every topic that the job reads'],
  [/^\S+ the (config|settings)/, 'DescribeConfigs on the topic'],
];

function adviceOn(code: number, action: string): string | undefined {
  if (code === Code.GroupAuthorizationFailed && action.startsWith('delete '))
    return "An ACL is missing. Grant the job's user Delete on the group.";
  if (code !== Code.TopicAuthorizationFailed) return ADVICE[code];
  const [, operation = 'Read on the topic if the job reads it, and Write if it writes it; either includes Describe'] =
    TOPIC_OPERATIONS.find(([pattern]) => pattern.test(action)) ?? [];
  return `An ACL is missing. Grant the job's user ${operation}.`;
}

/** Something about Kafka that stops the job. The message is meant for the user. */
export class KafkaFailure extends Error {}

/** The connection failed, so a request that was under way may or may not have been carried out. */
export class ConnectionLost extends KafkaFailure {
  constructor(
    message: string,
    /** The settings that may be at fault, if it never worked. */
    readonly advice?: string,
  ) {
    super(message);
  }
}

/** TLS or SASL failed in a way that trying again will not cure. */
export class AccessRefused extends KafkaFailure {}

/** A broker's answer. */
export class BrokerError extends KafkaFailure {
  constructor(
    readonly code: number,
    action: string,
    detail?: string | null,
  ) {
    const advice = adviceOn(code, action);
    super(
      `Kafka could not ${action}: ${NAMES[code] ?? `error ${code}`}${detail ? ` (${detail})` : ''}.${advice ? `\n${advice}` : ''}`,
    );
  }
}

export function check(code: number, action: string, detail?: string | null): void {
  if (code !== Code.None) throw new BrokerError(code, action, detail);
}

export function isPassing(error: unknown): boolean {
  return error instanceof ConnectionLost || (error instanceof BrokerError && PASSING.has(error.code));
}

/** True if a task can go on by fencing and restoring again. */
export function isRecoverable(error: unknown): boolean {
  return isPassing(error) || (error instanceof BrokerError && PRODUCER_LOST.has(error.code));
}
