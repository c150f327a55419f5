import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './dist.mjs';

/** The licences of the packages that these bundled files came from. */
export function noticesFor(files) {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const notices = [...folders].map((folder) => noticeOf(join(root, folder))).sort();
  return ['The bundles in this folder hold code from these packages.\n', ...new Set(notices)].join(
    `\n${'-'.repeat(80)}\n`,
  );
}

function noticeOf(folder) {
  const read = (name) => readFileSync(join(folder, name), 'utf8').trim();
  const { name, version, license, author } = JSON.parse(read('package.json'));
  const named = (pattern) => readdirSync(folder).filter((file) => pattern.test(file));
  const own = named(/^(licen[cs]e|copying|notice|copyrightnotice)/i).map(read);
  // Some packages have their licence only at the end of their README.
  const texts =
    own.length > 0 ? own : named(/^readme/i).flatMap((file) => /^#* *licen[cs]e[^]*/im.exec(read(file)) ?? []);
  const credit = author ? `, by ${author.name ?? author}` : '';
  return `${[`${name} ${version} (${license})${credit}`, ...texts].join('\n\n')}\n`;
}
