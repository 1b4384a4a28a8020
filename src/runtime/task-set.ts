import { KafkaTask, type TaskSurroundings } from './kafka-task.js';

interface Running {
  stop: AbortController;
  ended: Promise<void>;
  outcome?: 'finished' | 'lost';
}

/** The tasks that the group has dealt to one member. */
export class TaskSet {
  /** Undefined until the group has dealt any. */
  assigned: number[] | undefined;
  private readonly running = new Map<number, Running>();

  constructor(
    private readonly onChange: () => void,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  get finished(): boolean {
    return this.assigned?.every((id) => this.running.get(id)?.outcome === 'finished') ?? false;
  }

  /** Tasks that stay are left as they are, with their memory. */
  assign(tasks: number[], around: TaskSurroundings): void {
    this.assigned = tasks;
    // A newcomer's later stages wait to be told that the earlier ones have caught up, so those must say it again.
    const repeatsItself = (id: number): boolean =>
      around.until === 'caughtUp' && around.layout[id].stage.exchange !== null;
    for (const [id, { stop }] of this.running) if (!tasks.includes(id)) stop.abort();
    for (const id of tasks) {
      const earlier = this.running.get(id);
      const stays = earlier?.outcome === undefined || (earlier.outcome === 'finished' && !repeatsItself(id));
      if (earlier && stays && !earlier.stop.signal.aborted) continue;
      const stop = new AbortController();
      const run = async (): Promise<void> => {
        await earlier?.ended;
        running.outcome = (await new KafkaTask(id, around, stop.signal).run()) ? 'finished' : 'lost';
      };
      const running: Running = { stop, ended: run().catch(this.onFailure).finally(this.onChange) };
      this.running.set(id, running);
    }
    this.onChange();
  }

  async stopAll(): Promise<void> {
    for (const { stop } of this.running.values()) stop.abort();
    await Promise.all([...this.running.values()].map(({ ended }) => ended));
  }
}
