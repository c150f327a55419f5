import type { Located, Place } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import { type Data, type Fields, plainData } from '../../source/plain-data';
import { oneOf, quote, refuseNuls } from '../../source/problems';
import type { App } from './app';
import type { Instances } from './instances';
import type { AppProgram } from './program';
import { amount, isSection, section, text, texts } from './values';

type Variables = Record<string, string>;

/** What `--env` has chosen. */
export interface Profile {
  readonly name: string;
  /** The `env` of the target of that name under `deploy`, which every app gets. */
  readonly shared: Variables;
}

export function profileIn(
  apps: readonly App[],
  deploy: Located | undefined,
  at: Place,
  context: LoadContext,
): Profile | undefined {
  const name = context.choice('env');
  if (name === undefined) return undefined;
  const target = fieldOf(deploy, name);
  const known = [...new Set(apps.flatMap(({ profiles }) => [...profiles.keys()]))];
  if (!target && !known.includes(name)) {
    const cure = known.length > 0 ? `give --env ${oneOf(known)}` : 'add one';
    context.problems.warn(at, `no app has ${quote(`env_${name}`)}, so env alone applies, ${cure}`);
  }
  const env = fieldOf(target, 'env');
  if (env) refuseNuls(env, context.problems);
  const shared = env && plainData(env);
  return { name, shared: isSection(shared) ? variablesIn(shared) : {} };
}

export function environmentOf(
  app: App,
  name: string,
  { interpreter }: AppProgram,
  instances: Instances,
  profile?: Profile,
): Fields {
  const chosen = profile && app.profiles.get(profile.name);
  const port = app.get('port', amount);
  const isFiltered = filterOf(app);
  const env: Variables = {
    name,
    [app.get('instance_var', text) || 'NODE_APP_INSTANCE']: instances.numberedFrom(0),
    ...(interpreter?.includes('python') && { PYTHONUNBUFFERED: '1' }),
    ...Object.fromEntries(Object.entries(app.context.envSetByCode).filter(([name]) => !isFiltered(name))),
    ...app.get('env', variablesIn),
    ...(port && { PORT: String(port) }),
    ...profile?.shared,
    ...(chosen && app.read(`env_${profile.name}`, chosen, variablesIn)),
  };
  const counter = app.get('increment_var', text);
  if (counter) env[counter] = instances.numberedFrom(parseInt(env[counter] ?? '', 10) || 0);
  const unset = Object.keys(app.context.env).filter(isFiltered).sort();
  return { ...Object.fromEntries(unset.map((name) => [name, null])), ...env };
}

/** Tells the variables that the app must not inherit. Text is a whole name, and a list holds parts of names. */
function filterOf(app: App): (name: string) => boolean {
  const filter = app.get('filter_env', (data) => (typeof data === 'object' ? texts(data) : data));
  if (filter === true) app.warn('filter_env', 'filter_env: true is ignored, as by pm2, list the names to leave out');
  return (name) => (Array.isArray(filter) ? filter.some((part) => name.includes(part)) : name === filter);
}

function variablesIn(data: Data): Variables {
  const asText = (value: Data): string => (typeof value === 'object' ? JSON.stringify(value) : String(value));
  return Object.fromEntries(Object.entries(section(data)).map(([name, value]) => [name, asText(value)]));
}

function fieldOf(node: Located | undefined, key: string): Located | undefined {
  return node?.kind === 'mapping' ? node.fields.get(key) : undefined;
}
