import { join } from 'node:path';

export const SERVICE = join(__dirname, 'service.sh');

const STRATEGIES = ['one_for_one', 'rest_for_one', 'one_for_one', 'one_for_all'];
const HELPERS = ['plain', '', 'deaf', '', '', 'bare', ''];
const GROUP = 5;

const ISO = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/.source;
const TEXT = /([\w@ .-]*)/.source;

/** The services of a group each write in one of these ways. `line` gives the text of a line that is as it should be. */
const STYLES = [
  { logs: {}, line: `^${TEXT}$` },
  { logs: { timestamps: true }, line: `^${ISO} ${TEXT}$`, beginsLines: true },
  { logs: { timestamps: 'HH:mm:ss[:]' }, line: `^(?:\\d\\d:){3} ${TEXT}$`, beginsLines: true },
  {
    logs: { json: true },
    line: `^{"time":"${ISO}","path":"[\\w/]+","stream":"std...","message":"${TEXT}"}$`,
    copied: true,
  },
  { logs: { timestamps: true }, line: `^${ISO} ${TEXT}$`, hourly: true },
].map((style) => ({ ...style, line: new RegExp(style.line) }));

const indexOf = (name: string) => Number(name.slice(1));
const sharesLog = (name: string) => Math.floor(indexOf(name) / GROUP) % 2 === 1;

export const styleOf = (name: string) => STYLES[indexOf(name) % STYLES.length];

/** Only the clock rotates the log of such a service. */
export const isHourly = (name: string) => Boolean(styleOf(name).hourly) && !sharesLog(name);

export const namesOf = (count: number) => Array.from({ length: count }, (_, index) => `s${index}`);

/** The storm kills nothing in the first group, so each of these must live once. */
export const isSheltered = (name: string) => indexOf(name) < GROUP;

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
        stdout: `logs/${sharesLog(name) ? `g${group}` : name}.log`,
        logs: {
          // Many services write to the one combined log, and each rotation renames all its backups.
          ...(isHourly(name) ? { every: 'hour' } : { max_size: styleOf(name).copied ? '1MB' : '16KB' }),
          backups: 'unlimited',
          compress: group % 3 === 0,
          ...styleOf(name).logs,
        },
        ...(styleOf(name).copied && { combined_log: 'copies/all.log' }),
        // In a shared log, a line that waits for a second is rightly broken in two.
        ...(styleOf(name).beginsLines && !sharesLog(name) && { env: { BEGINS_LINES: 1 } }),
        backoff: { initial: '10ms', max: '100ms' },
        stop_timeout: '100ms',
      }))
      .slice(group * GROUP, (group + 1) * GROUP),
  }));
  return { name: 'storm', adjustments: 'unlimited', children: groups };
}
