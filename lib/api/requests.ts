import * as v from 'valibot';
import type { Config, ConfigRequest } from '../model/config';
import { check, type CheckResult } from '../query/check';
import { type ClusterOverview, type ClusterStatus, NO_CLUSTER } from '../query/cluster-status';
import { type NodeStatus, statusOf } from '../query/status';
import { USAGE_REQUESTS, withUsage } from '../query/usage';
import { type Wait, waitsUnder } from '../query/waits';
import * as operations from '../runtime/operations';
import type { OperationResult } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { entrySchema } from '../store/changes-file';
import { processId } from '../store/format/node-schema';
import { UsageError } from '../util/errors';
import { readForCaller } from './caller-reload';

// A newer command line must be able to stop an older daemon, so requests and replies only ever gain fields.

const force = v.optional(v.boolean());

export const requestSchema = v.variant('command', [
  v.object({
    command: v.literal('status'),
    path: v.optional(v.string()),
    usage: v.optional(v.picklist(USAGE_REQUESTS)),
  }),
  v.object({ command: v.picklist(['check', 'waits']), path: v.optional(v.string()) }),
  v.object({ command: v.literal('cycle'), keepsUntold: v.optional(v.boolean()) }),
  v.object({ command: v.picklist(['stop_all', 'stop_children', 'stop_supervisor']) }),
  v.object({ command: v.picklist(['start', 'stop', 'stop_core', 'reload_service']), path: v.string() }),
  v.object({ command: v.picklist(['restart', 'restart_rolling']), path: v.string(), force }),
  v.object({ command: v.literal('run_job'), path: v.string(), action: v.picklist(['start', 'restart']), force }),
  v.object({ command: v.literal('await_run'), path: v.string(), process: processId }),
  v.object({ command: v.literal('move'), path: v.string(), node: v.string() }),
  v.object({ command: v.literal('cluster'), trees: v.picklist(['all', 'none']) }),
  v.object({ command: v.literal('forget'), node: v.string() }),
  v.object({ command: v.literal('signal'), path: v.string(), signal: v.string() }),
  v.object({ command: v.literal('add'), parent: v.optional(v.string()), name: v.string(), entry: entrySchema }),
  v.object({ command: v.literal('remove'), paths: v.pipe(v.array(v.string()), v.readonly()) }),
  v.object({
    command: v.literal('scale'),
    path: v.string(),
    count: v.pipe(v.number(), v.safeInteger()),
    isRelative: v.optional(v.boolean()),
  }),
  v.object({ command: v.literal('reload'), dryRun: v.boolean(), force }),
  v.object({
    // A rolling reload is a request of its own, since an older daemon would ignore a field, and restart all at once.
    command: v.picklist(['reload_as_caller', 'reload_rolling']),
    dryRun: v.boolean(),
    force,
    origin: v.optional(
      v.object({ files: v.pipe(v.array(v.string()), v.readonly()), cwd: v.string(), type: v.optional(v.string()) }),
    ),
    env: v.record(v.string(), v.string()),
    updateEnv: v.optional(v.boolean()),
    choices: v.optional(v.record(v.string(), v.string())),
  }),
]);

export type ControlRequest = v.InferOutput<typeof requestSchema>;

/** The requests that can name a program, a file or an environment, which only the owner's socket takes. */
export const OWNER_ONLY: readonly ControlRequest['command'][] = ['add', 'reload_as_caller', 'reload_rolling'];

export interface ControlReplies extends Record<
  Exclude<ControlRequest['command'], 'status' | 'check' | 'cluster' | 'waits'>,
  OperationResult
> {
  readonly status: { readonly pid: number; readonly nodes: readonly NodeStatus[] };
  readonly check: CheckResult;
  readonly cluster: ClusterStatus;
  readonly run_job: operations.JobResult;
  readonly await_run: operations.JobResult;
  readonly waits: { readonly waits: readonly Wait[] };
}

/** The part of the answers that differs between a daemon and a command that holds the lock for a moment. */
export interface ControlBackend {
  readonly runtime: Runtime;
  /** Reads the config anew, by default as the one in force was read. It throws when the config is bad. */
  readConfig(request?: ConfigRequest): Promise<Config>;
  reload(config: Config, force?: boolean): Promise<OperationResult>;
  leave(withChildren: boolean): Promise<OperationResult>;
}

export function serve<Sent extends ControlRequest>(
  backend: ControlBackend,
  request: Sent,
): Promise<ControlReplies[Sent['command']]>;
export async function serve(
  backend: ControlBackend,
  request: ControlRequest,
): Promise<ControlReplies[ControlRequest['command']]> {
  const { runtime } = backend;
  switch (request.command) {
    case 'status': {
      const snapshot = runtime.snapshot();
      const nodes = await statusOf(snapshot, request.path, (path) => runtime.capture.lostBytes(path));
      return { pid: process.pid, nodes: withUsage(nodes, snapshot, request.usage) };
    }
    case 'waits':
      return { waits: waitsUnder(runtime.snapshot(), request.path) };
    case 'check':
      return check(runtime.snapshot(), request.path);
    case 'cycle':
      return operations.runCycle(runtime, false, (config, force) => backend.reload(config, force), request.keepsUntold);
    case 'stop_all':
    case 'stop_supervisor':
      return backend.leave(request.command === 'stop_all');
    case 'stop_children':
      return operations.stopChildren(runtime);
    case 'stop':
      return operations.stopNode(runtime, request.path);
    case 'stop_core':
      return operations.stopForCore(runtime, request.path);
    case 'start':
      return operations.startNode(runtime, request.path, 'start');
    case 'restart':
      return operations.startNode(runtime, request.path, 'restart', request.force);
    case 'restart_rolling':
      return operations.restartRolling(runtime, request.path, request.force);
    case 'reload_service':
      return operations.reloadServices(runtime, request.path);
    case 'run_job':
      return operations.runJob(runtime, request.path, request.action, request.force);
    case 'await_run':
      return operations.awaitRun(runtime, request.path, request.process);
    case 'move':
      return operations.moveEntry(runtime, request.path, request.node);
    case 'cluster':
      return overviewOf(runtime).read(request.trees);
    case 'forget':
      return operations.forgetMachine(overviewOf(runtime), request.node);
    case 'signal':
      return operations.signalNode(runtime, request.path, request.signal);
    case 'add':
      return operations.addChild(runtime, { parent: request.parent, name: request.name, entry: request.entry });
    case 'remove':
      return operations.removeChildren(runtime, request.paths);
    case 'scale':
      return operations.scalePool(runtime, request.path, request.count, request.isRelative);
    case 'reload':
      return reloadInto(backend, await backend.readConfig(), request);
    case 'reload_as_caller':
    case 'reload_rolling': {
      const { config, notes } = await readForCaller(runtime.config, request, (asked) => backend.readConfig(asked));
      const result = await reloadInto(backend, config, { ...request, rolling: request.command === 'reload_rolling' });
      return result.refusal ? result : { ...result, notes: [...notes, ...result.notes] };
    }
  }
}

export function overviewOf({ gate }: Runtime): ClusterOverview {
  if (!gate?.overview) throw new UsageError(NO_CLUSTER);
  return gate.overview;
}

export interface ReloadOptions {
  readonly dryRun?: boolean;
  readonly force?: boolean;
  readonly rolling?: boolean;
}

export async function reloadInto(
  backend: ControlBackend,
  config: Config,
  { dryRun, force, rolling }: ReloadOptions,
): Promise<OperationResult> {
  const finish = backend.reload.bind(backend);
  if (rolling) return operations.reloadRolling(backend.runtime, config, { dryRun, force, finish });
  return dryRun ? operations.planReload(backend.runtime, config, force) : backend.reload(config, force);
}
