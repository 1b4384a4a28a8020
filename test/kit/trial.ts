import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { Random, SEED } from './random.ts';
import { workloadOn } from './workload.ts';

/** Only a job that is stuck takes this long, however busy the machine. */
const PATIENCE_MS = 180_000;
const ROUND_SPACING_MS = 150;
/** So little memory that most held rows are on disk. */
const SETTINGS = { DOVETAIL_SESSION_TIMEOUT: '3s', DOVETAIL_COMMIT_INTERVAL: '30ms', DOVETAIL_MEMORY: '200KB' };

/** One job under a fault: its input, its instances, and the checks that every fault ends with. */
export class Trial {
  /** The instances that should be alive, by slot. A slot has a state folder of its own. */
  instances = new Map();
  #started = [];
  #loading = null;
  #catchingUpSinceMs = null;

  /** The seed is TEST_SEED mixed with the test's name, so that tests differ and each can be replayed alone. */
  static async begin(kafka, options, env = {}) {
    const { currentTestName } = expect.getState();
    const random = new Random([...currentTestName].reduce((seed, each) => (seed * 31 + each.charCodeAt(0)) | 0, SEED));
    const load = await workloadOn(kafka, random, { watermark: '20s', ...options });
    console.log(`TEST_SEED=${SEED} DOVETAIL_THREADS=${env.DOVETAIL_THREADS ?? load.threads}`);
    const trial = Object.assign(new Trial(), { kafka, random, load, env: { ...SETTINGS, ...env } });
    onTestFinished(() => trial.#abandon());
    return trial;
  }

  stateDirectory(slot) {
    return join(this.load.folder.path, `state-${slot}`);
  }

  start(slot = 0, args = []) {
    const running = this.load.start(args, { ...this.env, DOVETAIL_STATE_DIR: this.stateDirectory(slot) });
    this.instances.set(slot, running);
    this.#started.push(running);
    return running;
  }

  async kill(slot) {
    const { status, stderr } = await this.release(slot).stop('SIGKILL');
    expect(status, stderr).toBeNull();
  }

  async stop(slot) {
    const { status, stderr } = await this.release(slot).stop();
    expect(status, stderr).toBe(0);
  }

  /** Gives an instance that from now on may end. */
  release(slot) {
    const running = this.instances.get(slot);
    this.instances.delete(slot);
    return running;
  }

  /** Polls until `check` is true. An instance that ends meanwhile fails the test. */
  async until(what, check) {
    for (const deadlineMs = Date.now() + PATIENCE_MS; ; await sleep(100)) {
      for (const { child, stderr } of this.instances.values()) {
        const end = child.exitCode ?? child.signalCode;
        if (end !== null) throw new Error(`An instance ended (${end}) before ${what}:\n${stderr}`);
      }
      if (this.#loading?.failure) throw this.#loading.failure;
      if (await check()) return;
      if (Date.now() < deadlineMs) continue;
      const logs = [...this.instances.values()].map(({ stderr }) => stderr.slice(-3000));
      throw new Error(`It never came true that ${what}:\n${logs.join('\n---\n')}`);
    }
  }

  /** Waits for a promise, with the checks of `until`. */
  async when(what, promise) {
    let settled = false;
    const watched = promise.finally(() => {
      settled = true;
    });
    await Promise.race([watched, this.until(what, () => settled)]);
    return watched;
  }

  /** Sends rounds in the background, until `pauseLoad`. */
  startLoad() {
    const loading = { stopping: false, failure: null };
    const run = async () => {
      for (; !loading.stopping; await sleep(this.#spacingMs())) await this.load.sendRound();
    };
    loading.ended = run().catch((failure) => Object.assign(loading, { failure }));
    this.#loading = loading;
  }

  /** The load eases while the job catches up. On a busy machine a fixed rate would outrun it, and the test never end. */
  #spacingMs() {
    const waitedMs = Date.now() - (this.#catchingUpSinceMs ?? Date.now());
    return ROUND_SPACING_MS + Math.min(3000, waitedMs / 2);
  }

  async pauseLoad() {
    const loading = this.#loading;
    if (!loading) return;
    this.#loading = null;
    loading.stopping = true;
    await loading.ended;
    if (loading.failure) throw loading.failure;
  }

  /** Under load: waits until every match of a round that is sent after this call has been committed, by every task. */
  async goesOn() {
    const roundsBefore = this.load.roundsSent;
    await this.until('more input was sent', () => this.load.roundsSent > roundsBefore + 1);
    await this.caughtUp();
  }

  async caughtUp() {
    const awaited = this.load.awaitedMatches();
    this.#catchingUpSinceMs = Date.now();
    await this.until('every match so far was committed', awaited);
    this.#catchingUpSinceMs = null;
  }

  commits(slot) {
    const running = this.instances.get(slot);
    return this.until(
      `instance ${slot} committed`,
      async () => (await running.metric('dovetail_commit_duration_seconds_count').catch(() => 0)) > 0,
    );
  }

  /** The instances that are running must catch up unaided and stop cleanly. Then a drain gives the unmatched rows. */
  async finish() {
    await this.pauseLoad();
    await this.load.sendPartners();
    await this.caughtUp();
    for (const slot of this.instances.keys()) await this.ready(slot);
    await Promise.all([...this.instances.keys()].map((slot) => this.stop(slot)));
    const { status, stderr } = await this.start(0, ['--drain']).done;
    expect(status, stderr).toBe(0);
    await this.load.check(await this.kafka.readWithJava(this.load.topics.out));
  }

  ready(slot) {
    const running = this.instances.get(slot);
    return this.until(`instance ${slot} was ready`, async () => (await running.get('/ready')).status === 200);
  }

  async #abandon() {
    await Promise.all(this.#started.map((running) => running.stop('SIGKILL')));
    await this.pauseLoad();
  }
}
