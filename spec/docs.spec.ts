import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { loadConfig } from '../lib/config';
import { readObject } from '../lib/library/source';
import { PROJECT, Sandbox } from './e2e/support/sandbox';

const pages = [
  'README.md',
  ...readdirSync(join(PROJECT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(join(PROJECT, page), 'utf8');

const blocks = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^( *)```(\w*)\n([^]*?)^\1```/gm)].map(({ 1: indent, 2: language, 3: text, index }) => ({
    place: `${page}:${textOf(page).slice(0, index).split('\n').length}`,
    language,
    text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
  })),
);
type Block = (typeof blocks)[number];

const isFile = ({ language, text }: Block) =>
  ['yaml', 'apache', 'ini', 'jsonc', 'renzoku'].includes(language) || text.includes('export default');
const treeInCode = ({ text }: Block) => /supervise\((\{\n[^]*?^\})\)/m.exec(text)?.[1];

const examples = readdirSync(join(PROJECT, 'examples')).flatMap((folder) =>
  readdirSync(join(PROJECT, 'examples', folder))
    .filter((name) => /\.(yaml|conf)$/.test(name))
    .map((name) => `examples/${folder}/${name}`),
);

/** Some dialects only warn of a misspelt key. But a sample has no files to include, and Ramona's has nobody to mail. */
async function expectToLoad(file: string) {
  const names = [...readFileSync(file, 'utf8').matchAll(/\$\{env\.(\w+)\}/g)].map(([, name]) => name);
  const env = Object.fromEntries(names.map((name) => [name, '8080']));
  const loaded = await loadConfig({ file, cwd: dirname(file), env });
  expect(loaded?.warnings.filter((warning) => !/no file matches|examples\/ramona/.test(warning))).toEqual([]);
}

/** A page may show only the entries, the settings or the section that it is about. */
function completed(language: string, text: string) {
  const standIn = (name: string) => ({ name, command: 'true' });
  if (language === 'ini') {
    const named = /^programs = (.*)/m.exec(text)?.[1].split(', ') ?? [];
    const missing = named.filter((name) => !text.includes(`[program:${name}]`));
    return text + missing.map((name) => `[program:${name}]\ncommand = true\n`).join('');
  }
  const data = language === 'yaml' ? parse(text) : undefined;
  if (Array.isArray(data)) {
    const needed = data
      .flatMap((entry) => entry.depends_on ?? [])
      .filter((name) => !data.some((entry) => entry.name === name));
    return JSON.stringify({ entry: { children: [...needed.map(standIn), ...data] } });
  }
  return data?.simplevisor && !data.entry ? JSON.stringify({ ...data, entry: standIn('app') }) : text;
}

test.each(blocks.filter(isFile))('the config at $place loads', async ({ language, text }) => {
  const extension = ['js', 'ts'].includes(language) ? language : 'conf';
  await expectToLoad(new Sandbox().write(`shown.${extension}`, completed(language, text)));
});

test.each(blocks.filter(treeInCode))('the tree that is built in code at $place loads', (block) => {
  expect(readObject(new Function(`return ${treeInCode(block)}`)()).warnings).toEqual([]);
});

test('no block is missed, and none of the others holds a config', () => {
  const fences = pages.flatMap((page) => textOf(page).match(/^\s*(```|~~~)/gm) ?? []);
  expect(fences).toHaveLength(blocks.length * 2);

  const config = /\b(entry|simplevisor|children|command|steps)"?\s*[:=]|<entry>|^\[\w+(:.*)?\]$/m;
  const others = blocks.filter((block) => !isFile(block) && !treeInCode(block));
  expect(others.filter(({ text }) => config.test(text)).map(({ place }) => place)).toEqual([]);
});

test.each(examples)('%s loads', (example) => expectToLoad(join(PROJECT, example)));

test.each(pages)('every link in %s leads somewhere', (page) => {
  const anchorsOf = (file: string) =>
    [...textOf(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, target, anchor]) => {
    const file = target ? join(dirname(page), target) : page;
    return !existsSync(join(PROJECT, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
