// The module that `ipc` and `node_cluster` preload into a service. It runs on the service's own Node, as its user, and
// needs no supervisor.
import { isMainThread } from 'node:worker_threads';
import { type Settings, SETTINGS_VARIABLE } from '../protocol';
import { becomeWorker } from './cluster';
import { Ipc } from './ipc';
import { isLauncher } from './launchers';
import { RunFiles } from './run-files';

/** The program's own children are then plain Node programs. */
function restoreEnvironment({ option }: Settings): void {
  const { env } = process;
  Reflect.deleteProperty(env, SETTINGS_VARIABLE);
  env.NODE_OPTIONS = env.NODE_OPTIONS?.replace(option, '').trim() ?? '';
  if (env.NODE_OPTIONS === '') delete env.NODE_OPTIONS;
}

function load(settings: Settings): void {
  restoreEnvironment(settings);
  const files = new RunFiles(settings);
  const drain = settings.workerId === undefined ? undefined : becomeWorker(settings.workerId, files);
  new Ipc(files, drain).install();
  files.note({ loaded: true });
}

const given = process.env[SETTINGS_VARIABLE];
if (given !== undefined && isMainThread && !isLauncher(process.argv[1] ?? '')) load(JSON.parse(given) as Settings);
