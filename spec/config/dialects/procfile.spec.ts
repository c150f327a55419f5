import { rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { findComposeFile, findConfigFiles, loadConfig, renderConfig } from '../../../lib/config';
import { readLines } from '../../../lib/config/dialects/procfile/lines';
import { Problems } from '../../../lib/config/source/problems';
import { servicesOf } from '../../../lib/model/spec-tree';
import { errorsOf, folderWith, load, withoutFolder } from '../support';

// spec/interop/foreman.spec.ts compares what runs with what foreman runs.

const Procfile = 'web: serve -p $PORT\nworker: work "é" ${env.HOME}\n';
const numbered = (root) => servicesOf(root).map(({ program: { env } }) => `${env.PS}@${env.PORT}`);
const formation = (text) => ({ choices: { formation: text } });
const warningsOf = async (files, options?) => (await load(files, options)).warnings.map(withoutFolder);

describe('a line', () => {
  it('runs through a shell, with an open stdin, and its end stops the tree', async () => {
    const { root, folder } = await load({ Procfile, '.env': '' });
    expect(root.children[1]).toMatchObject({
      path: 'procfile/worker',
      significant: true,
      autoShutdown: 'any_significant',
    });
    expect(root.children[1].children).toMatchObject([
      {
        program: { argv: ['/bin/sh', '-c', 'exec work "é" ${env.HOME}'], directory: folder, stdin: 'pipe' },
        stop: { signals: ['TERM'], timeout: 5000 },
        restartPolicy: 'temporary',
        startRetries: 0,
        significant: true,
      },
    ]);
  });

  it.each([
    ['bin/rails s -p $PORT >log 2>&1', true],
    ['env A=1 serve', true],
    ['A=1 serve', false],
    ['build && serve', false],
    ['serve | tee log', false],
    ['serve &', false],
    ['. ./serve.sh', false],
    ['exit 3', false],
    ['exec serve', false],
    ['(serve)', false],
  ])('such as %j replaces its shell: %s', async (line, replaces) => {
    const [{ program }] = servicesOf((await load({ Procfile: `web: ${line}` })).root);
    expect(program.argv[2]).toBe(replaces ? `exec ${line}` : line);
  });

  it('is skipped with a warning where foreman skips it, and renamed where its name is taken', async () => {
    expect(await warningsOf({ Procfile: 'web: a\n # note\n  job: b\nidle:\nweb: c' })).toEqual([
      'Procfile:3: this line is skipped, write it as "name: command" with no indent, or put # before it',
      'Procfile:4: this line is skipped, write it as "name: command" with no indent, or put # before it',
      'Procfile:5: the name "web" is repeated, so this line runs as "web.2", give it its own',
    ]);
  });

  const blanks = fc.string({ unit: fc.constantFrom(' ', '\t'), maxLength: 3 });
  const text = fc.string({ unit: 'grapheme' });

  it('gives back any name and command, among any comments and other text', () => {
    const line = fc.record({
      name: fc.stringMatching(/^[\w-]{1,8}$/),
      command: text.map((command) => command.trim()).filter(Boolean),
      before: blanks,
      after: blanks,
      other: fc.tuple(fc.constantFrom('#', ' ', '\t', 'a b'), text).map((parts) => parts.join('')),
    });
    const survives = fc.property(fc.array(line), (lines) => {
      const written = lines.map(
        ({ name, before, command, after, other }) => `${other}\n${name}:${before}${command}${after}`,
      );
      const read = readLines(written.join('\n'), { file: 'Procfile', directory: '/' }, new Problems());
      expect(read.map(({ name, command, at }) => [name, command, at.line])).toEqual(
        lines.map(({ name, command }, index) => [name, command, 2 * index + 2]),
      );
    });
    fc.assert(survives, { seed: 1 });
  });
});

describe('release', () => {
  const withRelease = { Procfile: `release: migrate\n${Procfile}` };

  it.each([
    ['all=2,worker=0', ['release.1@5000', 'web.1@5100', 'web.2@5101'], ['release']],
    ['web=1', ['release.1@5000', 'web.1@5100'], ['release']],
    ['web=1,release=0', ['web.1@5100'], []],
    ['release=1', ['release.1@5000'], []],
  ])('under the formation %s', async (text, processes, awaited) => {
    const { root } = await load(withRelease, formation(text));
    expect([numbered(root), root.children[1].dependsOn]).toEqual([processes, awaited]);
  });

  it('ends the tree if nothing else runs', async () => {
    expect(servicesOf((await load({ Procfile: 'release: migrate' })).root)).toMatchObject([{ significant: true }]);
  });
});

it('lets a line that the formation leaves out be scaled, from the port that was read', async () => {
  const loaded = await load({ Procfile, '.env': 'PORT=3000' }, formation('web=1'));
  rmSync(join(loaded.folder, '.env'));
  const { config } = loaded.withChanges({
    added: [],
    scaled: [{ path: 'procfile/worker', count: 2, configured: '0' }],
  });
  expect(numbered(config.root)).toEqual(['web.1@3000', 'worker.1@3100', 'worker.2@3101']);
});

it('passes over a .env that is a folder, as a Python environment is', async () => {
  const { native } = await load({ Procfile, '.env/pyvenv.cfg': '' });
  expect(JSON.stringify(native)).not.toContain('env_file');
});

it('converts to a config that gives the same tree, with no value of .env in it or in the kept text', async () => {
  const files = { Procfile: `${Procfile}release: migrate`, '.env': 'TOKEN=hunter2', '.foreman': 'timeout: 9' };
  const { config, native, folder } = await load(files, formation('all=2,worker=0'));
  const text = await renderConfig(native, 'yaml');
  writeFileSync(join(folder, 'Procfile.yaml'), text);
  const converted = await loadConfig({ file: 'Procfile.yaml', cwd: folder, env: {} });
  expect([converted.config.root, converted.config.settings]).toEqual([config.root, config.settings]);
  expect(text + JSON.stringify(config.source.text)).not.toContain('hunter2');
});

it.each([
  ['a BOM', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['tabs', (text) => text.replaceAll(': ', ':\t')],
  ['trailing blanks', (text) => text.replaceAll('\n', ' \t\n')],
])('reads all three files with %s', async (_, saved) => {
  const files = { Procfile: saved(Procfile), '.env': saved('PORT=3000\n'), '.foreman': saved('formation: worker=2\n') };
  const { root, warnings } = await load(files);
  expect([numbered(root), warnings]).toEqual([['worker.1@3100', 'worker.2@3101'], []]);
  expect(servicesOf(root)[0].program.argv[2]).toBe('exec work "é" ${env.HOME}');
});

it.each([
  [{ Procfile: '# none' }, {}, 'Procfile:1: there is nothing to run, add a line such as "web: node server.js"'],
  [{}, formation('web'), 'Procfile: --formation cannot hold "web", give names and counts, as in all=1,web=2'],
  [{}, formation('all=0'), 'Procfile: the formation runs none of its lines, give one of them a count, as in web=1'],
  [{}, { env: { PORT: 'x' } }, 'Procfile: the variable PORT is no port, use a whole number up to 65535'],
  [{ '.env': 'PORT=70000' }, {}, '.env: the variable PORT is no port, use a whole number up to 65535'],
  [{ '.foreman': '\nport: x' }, {}, '.foreman:2: port is no port, use a whole number up to 65535'],
  [{ '.foreman': 'env: [a, b]' }, {}, ".foreman:1: env takes one value, write it as on foreman's command line"],
  [{ '.foreman': 'port' }, {}, '.foreman:1: these are no options, write lines such as "port: 3000"'],
])('refuses %j with %j', async (files, options, message) => {
  expect(await errorsOf({ Procfile, ...files }, options)).toEqual([message]);
});

it('warns of what has no effect in .foreman', async () => {
  expect(await warningsOf({ Procfile, '.foreman': 'app: shop\nconcurrency: web=2\n:formation: all=1,wbe=2' })).toEqual([
    '.foreman:2: "concurrency" has no effect, in foreman either, rename it to formation',
    '.foreman:3: formation names "wbe", which no line of the Procfile has, did you mean "web"?',
  ]);
});

it.each([
  [{ Procfile, 'Procfile.dev': Procfile }, 'Procfile'],
  [{ 'Procfile.dev': Procfile }, 'Procfile.dev'],
  [{ Procfile, processes: Procfile, '.foreman': 'procfile: processes' }, 'processes'],
  [{ Procfile, 'renzoku.conf': '' }, 'renzoku.conf'],
  [{ Procfile, 'supervisord.conf': '' }, 'supervisord.conf'],
])('among %j finds %s', async (files, found) => {
  expect((await findConfigFiles({ cwd: folderWith(files), env: {} })).map((file) => basename(file))).toEqual([found]);
});

it.each([
  [{ 'Procfile.local': Procfile }, {}],
  [{ 'dev.procfile': Procfile }, {}],
  [{ processes: Procfile, '.foreman': 'procfile: processes' }, {}],
  [{ processes: Procfile }, { type: 'procfile' }],
])('knows %j for a Procfile', async (files, options) => {
  expect(numbered((await load(files, options)).root)).toEqual(['web.1@5000', 'worker.1@5100']);
});

describe('a Compose file', () => {
  it.each([
    ['Docker Compose', 'services:\n  db:\n    image: postgres\n    ports: !reset []\n'],
    ['process-compose', 'version: "0.5"\nprocesses:\n\n  web:\n    command: serve ${VAR_A}\n'],
  ])('of %s is told in one line', async (tool, text) => {
    expect(await errorsOf(text)).toEqual([
      expect.stringContaining(`main: this is a ${tool} file, which we do not read`),
    ]);
  });

  it('is noticed in a folder', () => {
    expect(findComposeFile(folderWith({ 'compose.yml': '' }))).toEqual({ tool: 'Docker Compose', file: 'compose.yml' });
  });
});
