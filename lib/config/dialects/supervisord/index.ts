import { list, type Located, mapping } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import type { Dialect, FileSource } from '../dialect';
import { readSections, sectionOfMainFile } from './files';
import { readGroups } from './groups';
import type { Section } from '../../syntax/ini/section';
import { readCtl, readInetServer, readRpcInterface, readUnixServer } from './servers';
import { type Inheritance, readSettings } from './settings';
import { rootOver } from './tree';

/** supervisord's files. What it would start is what we start, from the same folder and with the same environment. */
export const supervisord: Dialect = {
  recognises: (opening) => /^(?:;|\[[\w-]+(?::[^\]\n]*)?\])/.test(opening),
  read,
  readForCtl,
};

function read(text: string, source: FileSource, reading: LoadContext): Located {
  const at = { source, line: 1 };
  const { cwd } = reading.launch();
  const all = readSections(text, source, reading);
  const main = all.find(({ content }) => content.kind === 'supervisord');
  const fragment: Inheritance = { folder: cwd, environment: new Map() };
  const { settings, inheritance } = main ? readSettings(main) : { settings: mapping(at), inheritance: fragment };

  const sections = all.map((section) => section.withEnvironment(inheritance.environment));
  const each = <Result>(kind: string, reader: (section: Section) => Result | undefined): Result[] =>
    sections.filter(({ content }) => content.kind === kind).flatMap((section) => reader(section) ?? []);

  const unix = each('unix_http_server', (section) => readUnixServer(section, cwd));
  const inet = each('inet_http_server', readInetServer);
  const lists = {
    http: [...unix, ...inet].map(({ block }) => block),
    rpc_interfaces: each('rpcinterface', readRpcInterface),
  };
  for (const [key, items] of Object.entries(lists)) if (items.length > 0) settings.fields.set(key, list(items, at));
  const [ctl] = each('supervisorctl', (section) => readCtl(section, cwd));
  if (ctl?.fields.size) settings.fields.set('ctl', ctl);
  each('ctlplugin', skipCtlPlugin);

  const serverUrl = (unix[0] ?? inet.at(-1))?.url;
  const root = rootOver(readGroups(sections, { ...inheritance, serverUrl }), at);
  for (const section of sections) section.warnOfUnknownKeys();
  // With no settings, a fragment can be included among the children of a native config.
  return mapping(at, Object.entries({ ...(settings.fields.size > 0 && { simplevisor: settings }), entry: root }));
}

/** supervisorctl works though a program is wrong, an include is unreadable or a variable is unset in this shell. */
function readForCtl(text: string, source: FileSource, reading: LoadContext): Located | undefined {
  const at = { source, line: 1 };
  const section = sectionOfMainFile('supervisorctl', text, source, reading);
  const ctl = section && readCtl(section, reading.launch().cwd);
  if (!ctl?.fields.has('url')) return undefined;
  return mapping(at, Object.entries({ simplevisor: mapping(at, [['ctl', ctl]]), entry: rootOver([], at) }));
}

function skipCtlPlugin(section: Section): void {
  const { name, values } = section.content;
  for (const key of values.keys()) section.raw(key);
  section.warn('', `the plugin ${section.raw('supervisor.ctl_factory') ?? name} is skipped, as ctl takes none`);
}
