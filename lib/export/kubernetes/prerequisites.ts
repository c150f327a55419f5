import { dirname } from 'node:path';
import type { NativeConfig } from '../../config';
import { isWithin } from '../../model/spec-tree';
import { type KeyPath, leavesOf, withReferences } from './env-refs';
import { ETCD_FOLDER } from './pod-cluster';
import { STATE_FOLDER } from './pod-config';

/** What the config needs from the image, since the manifests do not bring it. */
interface Prerequisites {
  readonly programs: readonly string[];
  readonly users: readonly string[];
  readonly paths: readonly string[];
  /** Files that output goes to, which the pod's log will lack. */
  readonly logs: readonly string[];
}

const COMMANDS = ['command', 'run', 'exec', 'control', 'start', 'stop', 'status', 'restart', 'on_success', 'on_error'];
const READ = ['directory', 'dir', 'env_file', 'ca', 'factory', 'result_handler'];
const WRITTEN = ['combined_log', 'pidfile', 'daemon', 'stash', 'listen'];

export function prerequisitesOf(native: NativeConfig): Prerequisites {
  const leaves = leavesOf(native).filter(([, keyPath]) => !['env', 'fields', 'options'].includes(keyPath.at(-2) ?? ''));
  const under = (keys: readonly string[]): string[] =>
    leaves.filter(([, keyPath]) => keys.includes(keyOf(keyPath))).map(([text]) => text);
  const programs = leaves.filter(([, keyPath]) => keyPath.at(-1) === '0' && COMMANDS.includes(keyOf(keyPath)));
  const logs = under(['stdout', 'stderr']).filter(isOwnPath);
  const written = under(WRITTEN).map((place) => place.replace(/^unix:\/\//, ''));
  return {
    programs: distinct(programs.map(([text]) => text)),
    users: distinct(under(['user']).filter((user) => !/^\d+$/.test(user))),
    paths: distinct([
      ...under(READ).filter(isOwnPath),
      ...under(COMMANDS).filter((word) => isOwnPath(word) && !/^\/(?:usr\/)?s?bin\/|\s/.test(word)),
      ...[...written, ...logs].map((file) => dirname(file)).filter(isOwnPath),
    ]),
    logs: distinct(logs),
  };
}

function keyOf(keyPath: KeyPath): string {
  return keyPath.findLast((key) => !/^\d+$/.test(key)) ?? '';
}

/** Whether this is an absolute path that not every container has. */
function isOwnPath(text: string): boolean {
  return (
    /^\/(?!(?:tmp)?$|dev\/|proc\/)/.test(text) && ![STATE_FOLDER, ETCD_FOLDER].some((folder) => isWithin(text, folder))
  );
}

function distinct(texts: readonly string[]): string[] {
  return [...new Set(texts.map(withReferences))].sort();
}
