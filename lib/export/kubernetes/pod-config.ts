import type { NativeConfig } from '../../config';
import type { NativeCommand, NativeEntry, NativeSettings, NativeStep } from '../../config/schema/native';
import { envRef, withReferences } from './env-refs';

export const STATE_FOLDER = '/var/lib/simplevisor';
export const PASSWORD_VARIABLE = 'SIMPLEVISOR_HTTP_PASSWORD';

const FIRST_PORT = 9001;
const LOCAL = /^(?:unix:|tcp:\/\/(?:localhost|127(?:\.\d+){3}|\[::1\]):)/i;
/** A pod has only one way to do each of these, so the config's settings are dropped. */
const MACHINE_ONLY_KEYS = ['daemon', 'pidfile', 'log', 'logfile', 'logs', 'log_echo', 'logdir', 'ctl'] as const;

interface PodConfig {
  readonly native: NativeConfig;
  /** Where the kubelet and Prometheus find us. */
  readonly port: number;
  readonly username: string;
  readonly warnings: readonly string[];
}

/** The config as a pod needs it: in the foreground, its state on the volume, its output in the pod's log. */
export function forPod(native: NativeConfig): PodConfig {
  const settings: NativeSettings = { loglevel: 'info', ...native.simplevisor };
  for (const key of MACHINE_ONLY_KEYS) delete settings[key];
  // The store gets a folder of its own, as the volume is open to every user.
  settings.store = `${STATE_FOLDER}/state/store.json`;

  const blocks = settings.http ?? [];
  const outward = blocks.flatMap((block) =>
    (block.listen ?? []).filter((address) => !keepsAddress(address, block)).map((address) => ({ ...block, address })),
  );
  const [first] = outward;
  const port = Number(/:(\d+)\/?$/.exec(first?.address ?? '')?.[1] ?? unusedPort(native));
  const { username = 'admin', password = envRef(PASSWORD_VARIABLE) } = first ?? {};
  const listen = `tcp://*:${port}`;
  settings.http = [
    { listen: [listen], username, password },
    ...blocks
      .map((block) => ({ ...block, listen: block.listen?.filter((address) => keepsAddress(address, block)) }))
      .filter((block) => block.listen?.length),
  ];
  const warnings = outward
    .filter((block) => block !== first || block.password === undefined || !block.address.endsWith(`:${port}`))
    .map(({ address }) => `${withReferences(address)} gives way to the pod's ${listen}, which has a password`);
  return { native: { simplevisor: settings, entry: loggingToPod(native.entry) }, port, username, warnings };
}

/** An address from a variable is kept, as it is checked when the pod starts. `auth: none` would skip that check. */
function keepsAddress(address: string, { auth }: { auth?: string }): boolean {
  return LOCAL.test(address) || (address.startsWith('\0') && auth === undefined);
}

/** A number that the config mentions anywhere may be a service's port. */
function unusedPort(native: NativeConfig): number {
  const mentioned = new Set(JSON.stringify(native).match(/\d+/g)?.map(Number));
  let port = FIRST_PORT;
  while (mentioned.has(port)) port++;
  return port;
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
  if (![changed.stdout, changed.stderr].some((sink) => /^[/\0]/.test(sink ?? ''))) {
    delete changed.logs;
    delete changed.stderr_logs;
  }
  return changed;
}
