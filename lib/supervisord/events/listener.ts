import { Subscription } from 'rxjs';
import type { TreeEvent } from '../../model/events';
import type { ListenerSpec } from '../../model/spec';
import { identifierOf } from '../identity';
import type { PluginFunction } from '../plugin';
import { type Delivery, envelopeOf, MONITOR_QUERY } from './event';
import type { Member } from './pool';
import { BUSY, type Conversation, hear, OPENING } from './protocol';
import type { Scene } from './context';
import { objectionTo } from './result-handler';

interface Job {
  readonly delivery: Delivery;
  readonly giveBack: () => void;
}

/** Our side of the conversation with one service, through all of its runs. */
export class Listener implements Member {
  handler?: PluginFunction;
  /** Only a run that we launched, and so have heard from its first byte. */
  private run?: { readonly pid?: number; conversation: Conversation };
  private job?: Job;
  private isJudging = false;
  private readonly subscriptions = new Subscription();

  constructor(
    private readonly path: string,
    public spec: ListenerSpec,
    private readonly scene: Scene,
    private readonly onFree: () => void,
  ) {
    // Unfiltered, since a result may hold anything.
    const output$ = scene.capture.bytes(path, true);
    this.subscriptions.add(output$.subscribe(({ stream, bytes }) => stream === 'stdout' && this.read(bytes)));
  }

  offer(delivery: Delivery, giveBack: () => void): boolean {
    const { run, path, scene } = this;
    if (run?.conversation.phase !== 'READY' || this.isJudging) return false;
    // We hear of the tree a moment late, and by now the pipe may be the next run's.
    const { state, process } = scene.tree.stateOf(path);
    if (state !== 'running' || process?.pid !== run.pid) return false;
    const envelope = envelopeOf(delivery, identifierOf(scene.config.settings), this.spec.len);
    if (scene.capture.writeStdin(path, envelope) !== 'sent') return false;
    run.conversation = BUSY;
    this.job = { delivery, giveBack };
    return true;
  }

  follow({ type, pid }: TreeEvent): void {
    if (type === 'started') return this.onFree();
    if (type === 'starting') this.run = { pid, conversation: OPENING };
    if (['starting', 'stopped', 'died', 'exited', 'failed'].includes(type)) this.takeJob()?.giveBack();
  }

  close(): void {
    this.run = undefined;
    this.subscriptions.unsubscribe();
    this.scene.monitors.delete(this.path);
    this.takeJob()?.giveBack();
  }

  private read(bytes: Buffer): void {
    const { run, path, scene } = this;
    if (!run) return;
    const { conversation, result, breach } = hear(run.conversation, bytes);
    run.conversation = conversation;
    if (breach) scene.log('error', `${path} gets no more events until it is restarted: ${breach}`);
    const job = result || breach ? this.takeJob() : undefined;
    if (job && result) this.judge(job, result);
    else job?.giveBack();
    this.onFree();
  }

  private judge({ delivery, giveBack }: Job, result: Buffer): void {
    const { path, scene } = this;
    const { clock } = scene.host;
    const conclude = (objection?: string): void => {
      this.isJudging = false;
      if (objection !== undefined) {
        scene.log('warning', `${path} did not take event ${delivery.serial} (${delivery.name}): ${objection}`);
        giveBack();
      } else if (delivery.name === MONITOR_QUERY) {
        scene.monitors.set(path, { time: new Date(clock.wall()).toISOString(), answer: result.toString() });
      }
      this.onFree();
    };
    this.isJudging = true;
    this.subscriptions.add(objectionTo(result, delivery, this.handler, clock).subscribe(conclude));
  }

  private takeJob(): Job | undefined {
    const { job } = this;
    this.job = undefined;
    return job;
  }
}
