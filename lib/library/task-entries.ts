import { randomUUID } from 'node:crypto';
import { ourKeyFor } from '../config/check/foreign-keys';
import { commandKeys } from '../config/schema/command';
import { namesWhere } from '../config/schema/key';
import { MAX_LEVELS } from '../config/source/limits';
import { describe, nearest } from '../config/source/problems';
import type { Task } from './types';

const TASK_KEYS = namesWhere(commandKeys, (key) => key.task);
const TASK_ENTRIES = Object.fromEntries(
  Object.entries(commandKeys.entries).filter(([name]) => TASK_KEYS.includes(name)),
);

/** One level of the tree nests at most four deep: a section, its `children`, their `entry` and a list. */
const MAX_DEPTH = 4 * MAX_LEVELS;

/** Rewrites tasks as commands so that the config's checks apply. Each gets a random program name that identifies it. */
export class TaskEntries {
  readonly errors: string[] = [];
  /** By the name of the program that stands for each. */
  readonly tasks = new Map<string, Task>();
  private readonly ancestors = new Set<unknown>();

  /** Data that is circular or too deep is left as it is, for the config's own checks to refuse. */
  rewrite(data: unknown, keyPath = ''): unknown {
    const { ancestors } = this;
    if (!(Array.isArray(data) || isSection(data)) || ancestors.has(data) || ancestors.size > MAX_DEPTH) return data;
    ancestors.add(data);
    const rewritten = Array.isArray(data)
      ? data.map((item, index) => this.rewrite(item, `${keyPath}[${index}]`))
      : this.section(data, keyPath);
    ancestors.delete(data);
    return rewritten;
  }

  private section(section: Record<string, unknown>, keyPath: string): object {
    if (keyPath !== '' && section.task !== undefined) return this.asCommand(section, keyPath);
    const below = ['entry', 'children'].filter((key) => key in section);
    const rewritten = below.map((key) => [key, this.rewrite(section[key], keyPath ? `${keyPath}.${key}` : key)]);
    return { ...section, ...Object.fromEntries(rewritten) } as object;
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
    for (const check of ['message', 'listening']) {
      if (isSection(keys.ready) && keys.ready[check] !== undefined)
        refuse(`ready.${check}`, 'a task has no process of its own, use tcp, http or exec');
    }
    for (const [probe, check] of Object.entries({ ready: 'notify', health: 'watchdog' })) {
      if (isSection(keys[probe]) && keys[probe][check] !== undefined)
        refuse(`${probe}.${check}`, 'a task has no NOTIFY_SOCKET, use tcp, http or exec');
    }
    for (const [key, value] of Object.entries(keys)) {
      if (value === undefined || TASK_KEYS.includes(key) || key.startsWith('var_')) continue;
      const meant = ourKeyFor(key, TASK_ENTRIES) ?? nearest(key, TASK_KEYS);
      refuse(key, `a task does not take this key, ${meant ? `did you mean ${meant}?` : 'remove it'}`);
      delete keys[key];
    }
    return { ...keys, command: [program] };
  }
}

function isSection(value: unknown): value is Record<string, unknown> {
  return ['[object Object]', '[object Module]'].includes(Object.prototype.toString.call(value));
}
