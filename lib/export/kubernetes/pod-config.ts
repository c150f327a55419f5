import type { NativeConfig } from '../../config';
import type { NativeCommand, NativeEntry, NativeSettings, NativeStep } from '../../config/schema/native';
import { clusterForPod, type PodCluster } from './pod-cluster';
import { httpForPod, type PodHttp } from './pod-http';

export const STATE_FOLDER = '/var/lib/simplevisor';

/** A pod has only one way to do each of these, so the config's settings are dropped. */
const MACHINE_ONLY_KEYS = ['daemon', 'pidfile', 'log', 'logfile', 'logs', 'log_echo', 'logdir', 'ctl'] as const;

interface PodConfig extends Omit<PodHttp, 'http'> {
  readonly native: NativeConfig;
  /** Present in a cluster. */
  readonly etcdFiles?: PodCluster['files'];
}

/** The config as a pod needs it: in the foreground, its state on the volume, its output in the pod's log. */
export function forPod(native: NativeConfig): PodConfig {
  const settings: NativeSettings = { loglevel: 'info', ...native.simplevisor };
  for (const key of MACHINE_ONLY_KEYS) delete settings[key];
  // The store gets a folder of its own, as the volume is open to every user.
  settings.store = `${STATE_FOLDER}/state/store.json`;

  const { cluster, files: etcdFiles } = settings.cluster ? clusterForPod(settings.cluster) : {};
  if (cluster) settings.cluster = cluster;

  const { http, ...served } = httpForPod(native);
  return { native: { simplevisor: { ...settings, http }, entry: loggingToPod(native.entry) }, etcdFiles, ...served };
}

function loggingToPod(entry: NativeEntry): NativeEntry {
  if ('children' in entry) return { ...entry, children: entry.children.map(loggingToPod) };
  if ('steps' in entry) return { ...entry, steps: entry.steps.map(inheriting) };
  return 'command' in entry ? inheriting(entry) : entry;
}

function inheriting<Command extends NativeCommand | NativeStep>(command: Command): Command {
  const changed = { ...command };
  // An event listener's stdout carries its protocol, so it must not go to the log.
  changed.stdout ??= command.listener ? 'none' : 'inherit';
  if (command.stderr === 'separate' || (command.listener && command.stderr === undefined)) changed.stderr = 'inherit';
  const changesLines = [command.logs, command.stderr_logs].some((logs) => logs?.timestamps || logs?.json);
  if (
    !changesLines &&
    ![changed.stdout, changed.stderr, changed.combined_log].some((sink) => /^[/\0]/.test(sink ?? ''))
  ) {
    delete changed.logs;
    delete changed.stderr_logs;
  }
  return changed;
}
