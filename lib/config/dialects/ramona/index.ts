import * as is from '../../schema/values';
import { type FileSource, list, type Located } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import type { Dialect } from '../dialect';
import { limitVariables } from './environment';
import { RamonaFiles } from './files';
import { readLogs } from './logs';
import { Mail } from './mail';
import { readProgram } from './program';
import { isFrontEnd, readConsole, readCtl, readFrontEnd, readServer } from './servers';

const OWN_SECTION = /^\[ramona:\w+\]/m;
const SUPERVISORD_SECTION = /^\[(?:supervisord|supervisorctl|(?:unix|inet)_http_server|group:.*)\]/m;
/** Both tools have `[program:x]` and `command`, so it takes one of these to tell them apart. */
const SIGNS = [
  /^\[(?:general|env(?::.*)?)\]/m,
  /^(?:killby|st(?:art|op)timeout|coredump|processgroup|logscan_std\w+|notify_fatal|\w+@(?:linux|darwin|windows))[ \t]*[=:]/m,
  /^(?:command|cmd|stdout|stderr)[ \t]*[=:][ \t]*<\w+>/m,
];

/** Ramona's INI files, which may also hold sections of the application's own. */
export const ramona: Dialect = {
  files: { tool: 'Ramona', variable: 'RAMONA_CONFIG', takesOverrides: true },
  recognises: (opening) =>
    /^(?:[;[]|rem\s)/i.test(opening) &&
    (OWN_SECTION.test(opening) || (!SUPERVISORD_SECTION.test(opening) && SIGNS.some((sign) => sign.test(opening)))),
  read,
};

function read(text: string, source: FileSource, context: LoadContext): Located {
  const files = new RamonaFiles(text, source, context);
  const general = files.section('general');
  const logs = readLogs(general);
  const mail = new Mail(files.section('ramona:notify'));
  const all = files.programs();
  const programs = all.filter((section) => !isFrontEnd(section));
  limitVariables(programs, files);
  const children = programs.map((program) => readProgram(program, files, logs, mail));
  const [server, client] = [files.section('ramona:server'), files.section('ramona:console')];

  const settings = readServer(server, files, logs);
  const lists = { console: readConsole(server, client), http: all.filter(isFrontEnd).flatMap(readFrontEnd) };
  for (const [key, items] of Object.entries(lists)) {
    if (items.length > 0) settings.fields.set(key, list(items, settings.at));
  }
  for (const [key, section] of Object.entries({ ctl: readCtl(client), notify: mail.settings() })) {
    if (section?.fields.size) settings.fields.set(key, section);
  }

  const root = general.locate({ name: general.get('appname', is.name), adjustments: 'unlimited', await_levels: true });
  root.fields.set('children', list(children, root.at));
  const config = general.locate({});
  config.fields.set('simplevisor', settings).set('entry', root);
  files.warnOfLetterCase();
  return config;
}
