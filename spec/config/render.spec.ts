import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import fc from 'fast-check';
import { configFromObject, renderConfig } from '../../lib/config';
import { jsonSchema } from '../../lib/config/schema/json-schema';
import { load } from './support';

const PIECES = [
  ...'a é😀$\'"#:-,[{*&!%\\',
  '$${env.X}',
  '$${instance}',
  '${env.TRICKY}',
  '${x}',
  '%20',
  'null',
  '007',
  '<<',
];
const textOf = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((chosen) => chosen.join(''));
const anyText = textOf([...PIECES, ...'\n\t\r\x1b\x85\u2028\uFEFF']);
const word = textOf(PIECES).map((text) => `w${text}`);
const argv = fc.tuple(word, anyText, anyText);
const duration = fc.constantFrom(1, 1.1, '250ms', '0.0001', '2h');
const some = (required, optional) => fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required) });

const command = some(
  { command: argv },
  {
    directory: word,
    env: fc.dictionary(fc.constantFrom('A', 'a', 'var_x', '<<', 'null', '__proto__', '1'), anyText),
    umask: fc.constantFrom(0, 0o22, '77'),
    limits: some({}, { nofile: fc.constant('unlimited'), core: fc.constant(0), memory: fc.constant('1GB') }),
    instances: fc.constant(2),
    disabled: fc.oneof(fc.boolean(), word),
    stop_signals: fc.constant('sigint, TERM'),
    stop_timeout: duration,
    stdout: fc.oneof(word, fc.constantFrom('none', './none')),
    ready: fc.oneof(some({ tcp: fc.constantFrom(80, '[::1]:80') }, { timeout: duration }), some({ exec: argv }, {})),
  },
);
const service = fc.oneof(
  command,
  some({ command: word, shell: fc.constant(true) }, {}),
  some({ control: fc.oneof(argv, fc.constant('c %2520 %24{env.X}')) }, { restart: argv, timeout: duration }),
  some({ start: argv }, { pattern: fc.constant('(?i)a\\Z'), path: word }),
);
const supervisorOf = (child) =>
  some(
    {
      name: word,
      children: fc
        .array(child, { minLength: 1, maxLength: 3 })
        .map((all) => all.map((one, n) => ({ ...one, name: `${n}` }))),
    },
    { window: fc.constantFrom(5, '5s', '1100ms'), expected: fc.constantFrom('none', 'stopped') },
  );
const configs = some(
  { entry: supervisorOf(fc.oneof(service, supervisorOf(service))) },
  { simplevisor: some({}, { store: word, interval: duration, log: fc.constant('null') }) },
);

const fitsSchema = new Ajv({ strictTypes: false }).compile(jsonSchema());

describe('a rendered config', () => {
  it.each(['yaml', 'json'])('loads to the same tree from another folder, as %s', async (format) => {
    const property = fc.asyncProperty(configs, async (input) => {
      const first = configFromObject(input, '/etc/${env.X}', { TRICKY: '$${var_y}%41' });
      const text = await renderConfig(first.native, format);
      const { config } = await load(text);
      expect([config.root, config.settings]).toEqual([first.config.root, first.config.settings]);
      expect(text).not.toMatch(/[^\P{C}\n]/u);
      expect(fitsSchema(first.native) || fitsSchema.errors).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('has lists, seconds, bare signal names and absolute paths', async () => {
    const entry = { name: 'a', command: 'x y', stop_timeout: '1m', stop_signals: 'SIGINT', stdout: 'o' };
    const { native } = configFromObject({ entry: { window: '1m', children: { entry } } }, '/d', {});
    expect(JSON.parse(await renderConfig(native, 'json')).entry).toEqual({
      name: 'supervisor',
      window: '60s',
      children: [
        { name: 'a', command: ['x', 'y'], stop_timeout: 60, stop_signals: ['INT'], stdout: '/d/o', directory: '/d' },
      ],
    });
  });
});

describe('the schema for editors', () => {
  it('describes its keys', () => {
    expect(jsonSchema().definitions.command.properties.umask.description).toContain('octal');
  });

  it('gives defaults as a user would write them', () => {
    expect(jsonSchema().definitions.command.properties).toMatchObject({
      stop_timeout: { default: '10s' },
      start_retries: { default: 'unlimited' },
      user_env: { default: true },
      logs: { properties: { max_size: { default: '50MB' } } },
    });
  });

  it('takes includes, variables and references', () => {
    const children = [{ include: '*.yaml' }, { name: 'a', command: 'x', instances: '${var_n}' }];
    expect(fitsSchema({ var_n: 2, entry: { children } })).toBe(true);
  });

  it.each([
    { comand: 'x' },
    { stop_timeout: 'soon' },
    { restart_policy: 'always' },
    { ready: { port: 1 } },
    { status: 's' },
  ])('refuses %j', (keys) => expect(fitsSchema({ entry: { name: 'a', command: 'x', ...keys } })).toBe(false));

  it('has no key that the reference leaves out', () => {
    const read = (page) => readFileSync(join(__dirname, '../../docs/reference', page), 'utf8');
    const reference = read('keys.md') + read('config.md');
    const keys = new Set();
    JSON.stringify(jsonSchema(), (key, value) => {
      if (key === 'properties') Object.keys(value).forEach((name) => keys.add(name));
      return value;
    });
    expect(keys.size).toBeGreaterThan(50);
    expect([...keys].filter((key) => !reference.replaceAll('.', '`').includes(`\`${key}\``))).toEqual([]);
  });
});
