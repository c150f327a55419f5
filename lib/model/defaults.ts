// The defaults that code outside config/ needs too. The declarations in config/schema/ refer to these, and hold all
// the other defaults themselves.
import type { Settings } from './config';
import type { OutputSpec } from './output-spec';
import type { CommandSpec, StopSpec, SupervisorSpec } from './spec';

export const DEFAULT_SETTINGS: Settings = {
  interval: 60_000,
  daemon: false,
  log: 'stdout',
  logname: 'simplevisor',
  onGiveUp: 'exit',
  keepsHolds: true,
};

export const DEFAULT_SUPERVISOR = {
  kind: 'supervisor',
  dependsOn: [],
  strategy: 'one_for_one',
  window: { cycles: 12 },
  adjustments: 3,
} as const satisfies Partial<SupervisorSpec>;

/** The priority of an entry that has none, when a sibling has one. */
export const DEFAULT_PRIORITY = 999;

/** supervisord gives a pool of event listeners this priority, so that it starts first and stops last. */
export const LISTENER_PRIORITY = -1;

export const DEFAULT_OUTPUT: OutputSpec = {
  stdout: 'default',
  stderr: 'stdout',
  rotation: { maxSize: 50 * 1024 * 1024, backups: 10, compress: false },
};

export const DEFAULT_STOP: StopSpec = { signals: ['TERM'], timeout: 10_000, scope: 'group', leftovers: 'kill' };

export const DEFAULT_COMMAND = {
  kind: 'command',
  dependsOn: [],
  expected: 'running',
  stop: DEFAULT_STOP,
  autostart: true,
  restartPolicy: 'permanent',
  exitCodes: [0],
  startGrace: 0,
  startRetries: Infinity,
  backoff: { initial: 100, max: 30_000 },
  significant: false,
} as const satisfies Partial<CommandSpec>;

export const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** Adds the system's folders to our `PATH`, because cron's has no sbin, where the tools of init scripts are. */
export function childSearchPath(ours: string | undefined): string {
  const folders = ours ? ours.split(':') : [];
  return [...folders, ...SYSTEM_PATH.split(':').filter((folder) => !folders.includes(folder))].join(':');
}
