import { existsSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { resolvePath } from '../../../util/links';
import { type Located, type Mapping, mapping } from '../../source/ast';
import { locateFields } from '../../source/plain-data';
import { quote } from '../../source/problems';
import type { App } from './app';
import { controlKeys } from './control';
import { environmentOf, type Profile } from './environment';
import { instancesOf } from './instances';
import type { AppKey } from './keys';
import { fileKeys } from './logs';
import { programOf } from './program';
import { restartKeys } from './restarts';
import { flag, text } from './values';
import { watchOf } from './watch';

/** The key of an app at which a mistake in a native key is shown. */
const ORIGINS: readonly (readonly [native: RegExp, key: AppKey])[] = [
  [/^name/, 'name'],
  [/^command/, 'script'],
  [/^directory/, 'cwd'],
  [/^user/, 'user'],
  [/^group/, 'gid'],
  [/^instances/, 'instances'],
  [/^env/, 'env'],
  [/^exit_codes/, 'stop_exit_codes'],
  [/^restart_at/, 'cron_restart'],
  [/^watch/, 'watch'],
  [/^logs_timestamps/, 'log_date_format'],
  [/^pidfile/, 'pid_file'],
];

/** Our sections that add to what pm2's keys have put in them. Any other key of ours takes the place of that. */
const MERGED_SECTIONS = ['logs', 'stderr_logs', 'limits'];

/** An app as an entry of ours, and the number of its processes. pm2 would number those from `firstId`. */
export function entryOf(app: App, firstId: number, profile?: Profile): { entry: Mapping; count: number } | undefined {
  const script = app.get('script', text);
  if (!script) {
    if (script === '' || !app.has('script'))
      app.context.problems.error(app.placeOf(), 'this app has no script, add it');
    return undefined;
  }
  const name = nameOf(app, script, profile);
  const program = programOf(app, script);
  const instances = instancesOf(app, program);
  const fields = {
    name,
    command: program.command,
    disabled: program.disabled,
    directory: app.folder,
    user: app.get('user', text),
    group: app.get('gid', text),
    env: environmentOf(app, name, program, instances, profile),
    ...(instances.pool !== undefined && { instances: instances.pool, adjustments: 'unlimited' }),
    ...restartKeys(app),
    ...controlKeys(app, program, instances),
    watch: watchOf(app),
    ...fileKeys(app, name, instances.numberedFrom(firstId), instances),
  };
  const entry = locateFields(fields, (key) => app.placeOf(ORIGINS.find(([native]) => native.test(key))?.[1]));
  for (const [key, value] of app.additions) {
    if (key !== 'env_file' || hasEnvFile(app, value)) entry.fields.set(key, merged(key, entry.fields.get(key), value));
  }
  return { entry, count: instances.count };
}

function nameOf(app: App, script: string, profile?: Profile): string {
  const name = app.get('name', text) || basename(script, extname(script));
  return app.get('append_env_to_name', flag) && profile ? `${name}-${profile.name}` : name;
}

function merged(key: string, translated: Located | undefined, added: Located): Located {
  const merges = MERGED_SECTIONS.includes(key) && translated?.kind === 'mapping' && added.kind === 'mapping';
  return merges ? mapping(added.at, [...translated.fields, ...added.fields]) : added;
}

/** Many files name an `env_file`, which pm2 never reads. One that is missing must not keep the app from starting. */
function hasEnvFile(app: App, node: Located): boolean {
  const file = node.kind === 'scalar' ? String(node.value) : undefined;
  if (file === undefined || file.includes('${') || existsSync(resolvePath(node.at.source.directory, file))) return true;
  app.context.problems.warn(node.at, `env_file is ignored, as by pm2, since there is no ${quote(file)}`);
  return false;
}
