import { basename, extname } from 'node:path';
import { type FileSource, isNothing, itemsOf, list, type Located, type Mapping, mapping } from '../../source/ast';
import { limitServices } from '../../source/limits';
import type { LoadContext } from '../../source/load-context';
import { locateFields } from '../../source/plain-data';
import { quote } from '../../source/problems';
import { LiteralParser } from '../../syntax/literal/parser';
import { readYaml } from '../../syntax/yaml/read';
import type { Dialect } from '../dialect';
import { makeNamesValid } from '../names';
import { renzoku } from '../renzoku';
import { App, withReferences } from './app';
import { entryOf } from './entry';
import { profileIn } from './environment';
import { hasApps, isBracketed, looksLikeApps } from './recognise';
import { Unsupported } from './unsupported';

const FILE_NAMES = ['ecosystem.config', 'pm2.config', 'ecosystem', 'pm2', 'process', 'processes'].flatMap((stem) =>
  [...(stem.endsWith('.config') ? ['js', 'cjs', 'mjs'] : []), 'json', 'yml', 'yaml'].map((type) => `${stem}.${type}`),
);

/** pm2's ecosystem files. What it would start is what we start, from the same folder and with the same environment. */
export const pm2: Dialect = {
  files: { tool: 'pm2', fallbackPaths: () => FILE_NAMES },
  // A package.json has other tools' keys, and a fileset of Renzoku's may have any name, such as "apps".
  recognises: (opening, file = '') =>
    basename(file) !== 'package.json' && looksLikeApps(opening) && !renzoku.recognises(opening),
  read(text, source, context) {
    const isLiteral = isBracketed(text) && !/^\.ya?ml$/i.test(extname(source.file));
    const document = isLiteral
      ? new LiteralParser(text, source, context.problems).document()
      : readYaml(text, source, context.problems, { isTyped: true });
    return translate(document, source, context);
  },
  code: { recognises: hasApps, translate },
};

function translate(document: Located, source: FileSource, context: LoadContext): Located {
  const { problems } = context;
  const top = document.kind === 'mapping' ? document.fields : new Map<string, Located>();
  const listed = top.get('apps') ?? top.get('pm2') ?? (top.has('static') ? list([], document.at) : undefined);
  const unsupported = new Unsupported();
  const apps = itemsOf(listed ?? document).flatMap((node, index) => {
    limitServices(index + 1, node.at, problems);
    if (node.kind === 'mapping') return new App(node, context, unsupported);
    return problems.error(node.at, 'this is no app, write a section with its script') ?? [];
  });
  if (apps.length === 0) problems.error(document.at, 'there are no apps, list at least one under apps');
  if (listed) checkTop(top, context, unsupported);

  const profile = profileIn(apps, top.get('deploy'), { source }, context);
  const entries: Mapping[] = [];
  let firstId = 0;
  for (const app of apps) {
    const translated = entryOf(app, firstId, profile);
    if (translated) entries.push(translated.entry);
    firstId += translated?.count ?? 0;
  }
  makeNamesValid(entries, problems);
  unsupported.warn(problems);

  // pm2 gives up on single processes and never on the rest, so there is no limit on adjustments.
  const root = locateFields({ name: 'pm2', adjustments: 'unlimited' }, () => ({ source }));
  root.fields.set('children', list(entries, { source }));
  const settings = listed && top.get('simplevisor');
  return mapping(
    { source },
    Object.entries({ ...(settings && { simplevisor: withReferences(settings) }), entry: root }),
  );
}

function checkTop(top: ReadonlyMap<string, Located>, { problems }: LoadContext, unsupported: Unsupported): void {
  for (const [key, value] of top) {
    if (['apps', 'pm2', 'simplevisor', '$schema'].includes(key) || isNothing(value)) continue;
    if (key === 'deploy' || key === 'static') unsupported.add(key, value.at);
    else problems.warn(value.at, `${quote(key)} is ignored outside an app, move it into one or remove it`);
  }
}
