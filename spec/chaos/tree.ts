import { join } from 'node:path';

export const SERVICE = join(__dirname, 'service.sh');

const STRATEGIES = ['one_for_one', 'rest_for_one', 'one_for_one', 'one_for_all'];
const HELPERS = ['plain', '', 'deaf', '', '', 'bare', ''];
const GROUP = 5;

export const namesOf = (count: number) => Array.from({ length: count }, (_, index) => `s${index}`);

/** The storm kills nothing in the first group, so each of these must live once. */
export const isSheltered = (name: string) => Number(name.slice(1)) < GROUP;

/** Groups of five under mixed strategies. Every second group shares one log, and every third gzips its backups. */
export function treeOf(count: number) {
  const groups = Array.from({ length: Math.ceil(count / GROUP) }, (_, group) => ({
    name: `g${group}`,
    strategy: STRATEGIES[group % STRATEGIES.length],
    adjustments: 'unlimited',
    children: namesOf(count)
      .map((name, index) => ({
        name,
        command: ['sh', SERVICE, name, HELPERS[index % HELPERS.length]],
        stdout: `logs/${group % 2 ? `g${group}` : name}.log`,
        logs: { max_size: '16KB', backups: 'unlimited', compress: group % 3 === 0 },
        backoff: { initial: '10ms', max: '100ms' },
        stop_timeout: '100ms',
      }))
      .slice(group * GROUP, (group + 1) * GROUP),
  }));
  return { name: 'storm', adjustments: 'unlimited', children: groups };
}
