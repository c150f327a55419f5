import { randomUUID } from 'node:crypto';
import { MAX_LEVELS } from '../config/source/limits';
import { describe, nearest } from '../config/source/problems';
import type { Argv } from '../model/spec';
import type { SharedKey, Task } from './types';

const SHARED_KEYS: Record<SharedKey | 'ready', true> = {
  type: true,
  name: true,
  depends_on: true,
  priority: true,
  expected: true,
  autostart: true,
  disabled: true,
  instances: true,
  window: true,
  adjustments: true,
  restart_policy: true,
  start_grace: true,
  start_retries: true,
  backoff: true,
  ready: true,
  health: true,
  significant: true,
  stop_timeout: true,
  notify: true,
};

/** A level of the tree is at most a section, its `children`, their `entry` and a list. */
const DEEPEST = 4 * MAX_LEVELS;

/** Takes tasks through the config's checks as commands, each with a made-up program by which it is known again. */
export class TaskEntries {
  readonly errors: string[] = [];
  private readonly tasks = new Map<string | undefined, Task>();
  private readonly ancestors = new Set<unknown>();

  taskOf([program]: Argv): Task | undefined {
    return this.tasks.get(program);
  }

  /** What is no proper tree is left as it is, for the config's own checks to refuse. */
  disguise(data: unknown, keyPath = ''): unknown {
    const { ancestors } = this;
    if (!(Array.isArray(data) || isSection(data)) || ancestors.has(data) || ancestors.size > DEEPEST) return data;
    ancestors.add(data);
    const disguised = Array.isArray(data)
      ? data.map((item, index) => this.disguise(item, `${keyPath}[${index}]`))
      : this.section(data, keyPath);
    ancestors.delete(data);
    return disguised;
  }

  private section(section: Record<string, unknown>, keyPath: string): object {
    if (keyPath !== '' && section.task !== undefined) return this.asCommand(section, keyPath);
    const below = ['entry', 'children'].filter((key) => key in section);
    const disguised = below.map((key) => [key, this.disguise(section[key], keyPath ? `${keyPath}.${key}` : key)]);
    return { ...section, ...Object.fromEntries(disguised) } as object;
  }

  private asCommand({ task, ...keys }: Record<string, unknown>, keyPath: string): object {
    const refuse = (key: string, message: string): void =>
      void this.errors.push(describe({ source: { directory: '' }, keyPath: `${keyPath}.${key}` }, message));
    const program = randomUUID();
    if (typeof task === 'function') this.tasks.set(program, task as Task);
    else refuse('task', 'a task must be a function, give one that returns a promise or an Observable');
    if (isSection(keys.ready) && keys.ready.log !== undefined) {
      refuse('ready.log', 'a task has no output to search, use tcp, http or exec');
    }
    for (const [key, value] of Object.entries(keys)) {
      if (value === undefined || Object.hasOwn(SHARED_KEYS, key) || key.startsWith('var_')) continue;
      const meant = nearest(key, Object.keys(SHARED_KEYS));
      refuse(key, `a task does not take this key, ${meant ? `did you mean ${meant}?` : 'remove it'}`);
      delete keys[key];
    }
    return { ...keys, command: [program] };
  }
}

function isSection(value: unknown): value is Record<string, unknown> {
  return ['[object Object]', '[object Module]'].includes(Object.prototype.toString.call(value));
}
