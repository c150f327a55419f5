import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError, configFromObject, settingsWhere } from '../../lib/config';
import { commandKeys } from '../../lib/config/schema/command';
import { supervisorKeys } from '../../lib/config/schema/supervisor';
import { defaultOf } from '../../lib/config/schema/json-schema';
import { scriptKeys } from '../../lib/config/schema/script';
import { settingsKeys } from '../../lib/config/schema/settings';
import { stepOnlyKeys, watchKeys } from '../../lib/config/schema/watch';
import { servicesOf } from '../../lib/model/spec-tree';
import { fingerprint, watchFingerprint } from '../../lib/services/fingerprint';

const PROJECT = join(__dirname, '../..');

/** Every key is tried with each of these and with the words of its type. A new type of value may need one more. */
const VALUES = [
  ...[
    undefined,
    true,
    false,
    1,
    7,
    'a',
    'b',
    '022',
    '644',
    '10:00',
    '@daily',
    'UTC',
    'a@example.com',
    'INT',
    'TICK_5',
    'TICK_60',
    { A: 1 },
  ],
  ...['http://a/', 'http://b/', 'smtp://localhost', 'unix://a', 'unix://b', './a.js:make', './b.js:make'],
];

/** Some keys are valid, or have an effect, only beside others. So each is tried in all of these sections. */
const SECTIONS = {
  ready: [{}, { http: 'https://a/' }],
  health: [{}, { http: 'https://a/' }],
  watch: [{ files: '*' }],
  socket: [{ listen: 'unix://socket' }],
  listener: [{ events: 'TICK_5' }],
  scan: [{ match: 'error' }],
  tls: [{ cert: 'a', key: 'a' }],
  http: [
    { listen: 'unix://socket' },
    { listen: 'tcp://localhost:1' },
    { listen: 'unix://socket', username: 'u', password: 'p' },
  ],
  console: [{ listen: 'unix://socket' }],
  cluster: [{}, { cert: 'a', key: 'a' }, { username: 'u', password: 'p' }].map((keys) => ({
    etcd: 'https://a',
    name: 'a',
    ...keys,
  })),
  placement: [{ one_of: 'a' }],
  rpc_interfaces: [{ namespace: 'n', factory: './n.js:make' }],
};

const COMMAND = { name: 'web', command: 'x' };
const WATCH = { name: 'app', files: '*', steps: [{ name: 'make', run: 'make' }] };
const ofServices = ({ root }) => [...new Set(servicesOf(root).map(fingerprint))].join();
const ofWatch = ({ root }) => watchFingerprint(root);
const asEntry = (entry) => ({ simplevisor: { cluster: { etcd: 'http://a', name: 'a' } }, entry });

const KINDS = {
  setting: {
    keys: settingsKeys,
    bases: [{}],
    sections: { ...SECTIONS, notify: [{ command: 'x' }] },
    configOf: (simplevisor) => ({ simplevisor, entry: COMMAND }),
    hashOf: ({ settings }) => JSON.stringify(settingsWhere(settings, (key) => key.restarts)),
  },
  supervisor: {
    keys: supervisorKeys,
    bases: [{ children: [COMMAND] }],
    configOf: (child) => asEntry({ children: [child] }),
  },
  command: {
    keys: commandKeys,
    bases: [
      COMMAND,
      { ...COMMAND, restart_policy: 'temporary', instances: 2 },
      { ...COMMAND, reload_command: 'x' },
      { ...COMMAND, ipc: true },
    ],
  },
  script: {
    keys: scriptKeys,
    bases: [
      { name: 'mail', control: 'x' },
      { name: 'mail', start: 'x' },
      { name: 'mail', start: 'x', daemon: 'pid' },
    ],
  },
  watch: { keys: watchKeys, bases: [WATCH], hashOf: ofWatch },
  step: {
    keys: stepOnlyKeys,
    bases: [WATCH.steps[0], { ...WATCH.steps[0], ignore_status: '1-9' }],
    configOf: (step) => asEntry({ ...WATCH, steps: [step] }),
    hashOf: ofWatch,
  },
};

/** One case for each key that holds a value. `writers` put a value for it into each of the configs to try it in. */
function casesOf([kind, { keys, bases, sections = SECTIONS, configOf = asEntry, hashOf = ofServices }]) {
  return Object.entries(keys.entries).flatMap(([name, key]) => {
    // The other cases cover what these hold, and `depends_on` needs a sibling.
    if (['children', 'steps', 'defaults', 'depends_on'].includes(name)) return [];
    const writersFor = (wrap) => bases.map((base) => (value) => configOf({ ...base, [name]: wrap(value) }));
    return leavesOf(name, key, sections).map((leaf) => ({
      ...leaf,
      title: `${kind} ${leaf.title}`,
      hashOf,
      writers: leaf.wraps.flatMap(writersFor),
    }));
  });
}

/** A key, or all those in its section at any depth. Each of `wraps` makes the outer key's value from the inner's. */
function leavesOf(name, key, sections) {
  if (!key.entries) return [{ title: name, key, restarts: key.restarts, wraps: [(value) => value] }];
  return Object.entries(key.entries).flatMap(([innerName, inner]) =>
    leavesOf(innerName, inner, sections).map((leaf) => ({
      title: `${name}.${leaf.title}`,
      key: leaf.key,
      restarts: key.restarts === true || leaf.restarts,
      wraps: (sections[name] ?? [{}]).flatMap((section) =>
        leaf.wraps.map((wrap) => (value) => ({ ...section, [innerName]: wrap(value) })),
      ),
    })),
  );
}

function loadIfValid(input) {
  try {
    return [configFromObject(input, '/srv', {}).config];
  } catch (error) {
    if (error instanceof ConfigError) return [];
    throw error;
  }
}

// These have only one value to try, so protocols.spec.ts and node.spec.ts test them.
const cases = Object.entries(KINDS)
  .flatMap(casesOf)
  .filter(({ title }) => !/ ready\.(notify|listening)$/.test(title));

test.each(cases)('$title reaches the spec, and changes the fingerprint only if it says so', (each) => {
  const words = [...each.key.label.matchAll(/`(\w+)`/g)].map(([, word]) => word);
  const groups = each.writers.map((write) => [...VALUES, ...words].flatMap((value) => loadIfValid(write(value))));
  const varies = (summarise) => groups.some((configs) => new Set(configs.map(summarise)).size > 1);
  expect({ used: varies((config) => JSON.stringify(config)), restarts: varies(each.hashOf) }).toEqual({
    used: each.key.checkOnly ? expect.any(Boolean) : true,
    restarts: Boolean(each.restarts),
  });
});

test.each(cases.filter(({ key }) => [defaultOf(key) ?? []].flat().length > 0))(
  '$title means the same when its default is written out',
  ({ key, writers }) => {
    const pairs = writers.map((write) => [undefined, defaultOf(key)].flatMap((value) => loadIfValid(write(value))));
    const [omitted, written] = pairs.find((pair) => pair.length === 2);
    // Each load has a builder of its own.
    expect({ ...written, builder: undefined }).toEqual({ ...omitted, builder: undefined });
  },
);

test('adding a listener restarts a command', () => {
  const [plain, listener] = [COMMAND, { ...COMMAND, listener: SECTIONS.listener[0] }].map(asEntry).flatMap(loadIfValid);
  expect(ofServices(listener)).not.toBe(ofServices(plain));
});

test('docs/reference/keys.md is what "node bin/write-reference.mjs" writes', () => {
  const page = execFileSync(process.execPath, [join(PROJECT, 'bin/write-reference.mjs'), '--print'], {
    encoding: 'utf8',
  });
  expect(readFileSync(join(PROJECT, 'docs/reference/keys.md'), 'utf8')).toBe(page);
});

test('some code reads the field of every key', () => {
  const files = readdirSync(join(PROJECT, 'lib'), { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.ts'),
  );
  const codeOf = (isWanted: (file: string) => boolean) =>
    files
      .filter(isWanted)
      .map((file) =>
        readFileSync(join(PROJECT, 'lib', file), 'utf8').replace(/\/\*[^]*?\*\/|^ *\/\/.*|readonly \w+/gm, ''),
      )
      .join('\n');
  const fields = [...codeOf((file) => file.startsWith('config/schema/')).matchAll(/field: '(?:\w+\.)?(\w+)'/g)];
  const words = new Set(codeOf((file) => !/^(config\/|model\/defaults)/.test(file)).match(/\w+/g));
  expect(fields.length).toBeGreaterThan(50);
  expect(fields.map(([, field]) => field).filter((field) => !words.has(field))).toEqual([]);
});
