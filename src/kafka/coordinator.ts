import type { Cluster, CoordinatorKind } from './cluster.js';
import type { Address, Request } from './connection.js';
import { Code, check } from './errors.js';

/** The broker in charge of one group or one transactional id, remembered until it fails or says that it is not. */
export class Coordinator {
  private address: Address | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly kind: CoordinatorKind,
    private readonly key: string,
    private readonly lane: string,
  ) {}

  /** Sends once, and throws the code that `codeOf` finds in the response, if any. */
  async ask<Response>(
    request: Request<Response>,
    action: string,
    codeOf: (response: Response) => number,
    timeoutMs?: number,
  ): Promise<Response> {
    const address = this.address ?? (await this.cluster.findCoordinator(this.kind, this.key));
    this.address = undefined;
    const response = await this.cluster.send(address, this.lane, request, timeoutMs);
    const code = codeOf(response);
    if (code !== Code.NotCoordinator && code !== Code.CoordinatorNotAvailable) this.address = address;
    check(code, action);
    return response;
  }
}

export function errorCodeOf({ errorCode }: { errorCode: number }): number {
  return errorCode;
}
