import { type FileSource, list, type Located, mapping } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import type { SectionView } from '../../syntax/ini/section';
import type { Dialect } from '../dialect';
import { readCtlSection, readSections } from './files';
import { readGroups } from './groups';
import { readCtl, readInetServer, readRpcInterface, readUnixServer, urlForPrograms } from './servers';
import { type Inheritance, readSettings } from './settings';
import { rootOver } from './tree';

/** supervisord's files. What it would start is what we start, from the same folder and with the same environment. */
export const supervisord: Dialect = {
  files: {
    tool: 'supervisord',
    localPaths: ['supervisord.conf', 'etc/supervisord.conf'],
    systemPaths: ['/etc/supervisord.conf', '/etc/supervisor/supervisord.conf'],
  },
  recognises: (opening) => /^(?:;|\[[\w-]+(?::[^\]\n]*)?\])/.test(opening),
  read,
  readForCtl,
};

function read(text: string, source: FileSource, context: LoadContext): Located {
  const at = { source, line: 1 };
  const { cwd } = context.launch();
  const all = readSections(text, source, context);
  const main = all.find(({ content }) => content.kind === 'supervisord');
  const fragment: Inheritance = { folder: cwd, environment: new Map() };
  const { settings, inheritance } = main ? readSettings(main) : { settings: mapping(at), inheritance: fragment };

  const sections = all.map((section) => section.withEnvironment(inheritance.environment));
  const each = <Result>(kind: string, reader: (section: SectionView) => Result | undefined): Result[] =>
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

  const serverUrl = urlForPrograms(unix, inet);
  const root = rootOver(readGroups(sections, { ...inheritance, serverUrl }), at);
  for (const section of sections) section.warnOfUnknownKeys();
  // With no settings, a fragment can be included among the children of a native config.
  return mapping(at, Object.entries({ ...(settings.fields.size > 0 && { simplevisor: settings }), entry: root }));
}

/** Like supervisorctl, `ctl` works even if a program is wrong, an include is unreadable or a variable is unset. */
function readForCtl(text: string, source: FileSource, context: LoadContext): Located | undefined {
  const at = { source, line: 1 };
  const section = readCtlSection(text, source, context);
  const ctl = section && readCtl(section, context.launch().cwd);
  if (!ctl?.fields.has('url')) return undefined;
  return mapping(at, Object.entries({ simplevisor: mapping(at, [['ctl', ctl]]), entry: rootOver([], at) }));
}

function skipCtlPlugin(section: SectionView): void {
  const { name, values } = section.content;
  for (const key of values.keys()) section.raw(key);
  section.warn('', `the plugin ${section.raw('supervisor.ctl_factory') ?? name} is skipped, as ctl takes none`);
}
