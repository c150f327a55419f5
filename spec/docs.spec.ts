import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { loadConfig } from '../lib/config';
import { PROJECT, Sandbox } from './e2e/support/sandbox';

const pages = [
  'README.md',
  ...readdirSync(join(PROJECT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(join(PROJECT, page), 'utf8');

const configs = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```(yaml|apache|ini|jsonc|renzoku)\n([^]*?)^```/gm)].map(([, language, text], index) => ({
    page,
    number: index + 1,
    language,
    text,
  })),
);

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

test('the pages show configs', () => {
  expect(configs.length).toBeGreaterThan(10);
});

test.each(configs)('config $number of $page loads', async ({ language, text }) => {
  const box = new Sandbox();
  const env = Object.fromEntries([...text.matchAll(/\$\{env\.(\w+)\}/g)].map(([, name]) => [name, 'value']));
  const loaded = await loadConfig({ file: box.write('shown.conf', completed(language, text)), cwd: box.folder, env });
  expect(loaded?.config.root.name).toBeTruthy();
});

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
