import { dirname } from 'node:path';
import type { NativeConfig } from '../../config';
import { isWithin } from '../../model/spec-tree';
import { leavesOf, type Trail, withReferences } from './env-refs';
import { STATE_FOLDER } from './pod-config';

/** What the config takes for granted, and the manifests do not bring. */
export interface Needs {
  readonly programs: readonly string[];
  readonly users: readonly string[];
  readonly paths: readonly string[];
  /** Files that output goes to, which the pod's log will lack. */
  readonly logs: readonly string[];
}

const COMMANDS = ['command', 'run', 'exec', 'control', 'start', 'stop', 'status', 'restart', 'on_success', 'on_error'];
const READ = ['directory', 'dir', 'env_file', 'ca', 'factory', 'result_handler'];
const WRITTEN = ['pidfile', 'daemon', 'stash', 'listen'];

export function needsOf(native: NativeConfig): Needs {
  const leaves = leavesOf(native).filter(([, trail]) => !['env', 'options'].includes(trail.at(-2) ?? ''));
  const under = (keys: readonly string[]): string[] =>
    leaves.filter(([, trail]) => keys.includes(keyOf(trail))).map(([text]) => text);
  const programs = leaves.filter(([, trail]) => trail.at(-1) === '0' && COMMANDS.includes(keyOf(trail)));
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

function keyOf(trail: Trail): string {
  return trail.filter((key) => !/^\d+$/.test(key)).at(-1) ?? '';
}

/** Not one that every container has. */
function isOwnPath(text: string): boolean {
  return /^\/(?!(?:tmp)?$|dev\/|proc\/)/.test(text) && !isWithin(text, STATE_FOLDER);
}

function distinct(texts: readonly string[]): string[] {
  return [...new Set(texts.map(withReferences))].sort();
}
