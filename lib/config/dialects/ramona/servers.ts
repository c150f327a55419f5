import { LOG_LEVELS } from '../../../model/config';
import * as is from '../../schema/values';
import type { Mapping } from '../../source/ast';
import { quote } from '../../source/problems';
import type { Fields } from '../../syntax/ini/section';
import { isLocal, parseEndpoint } from '../../values/endpoint';
import { canNeverMatch, NEVER_MATCHES } from '../../values/password';
import { refuse } from '../../values/value-error';
import { readTls } from '../ini-tls';
import { variablesFor, withVariables } from './environment';
import type { RamonaFiles } from './files';
import { logFile, type Logs } from './logs';
import { commandKeyOf } from './program';
import { itemsIn, type ProgramSection, type RamonaSection, readAs } from './section';

interface Socket extends Fields {
  readonly listen: string;
  readonly chmod?: string;
}

/** Python's other names for levels. */
const LEVELS = new Map(Object.entries({ notset: 'debug', warn: 'warning', fatal: 'critical' }));

/** `store` and `interval` are ours, and Ramona ignores them. */
export function readServer(server: RamonaSection, files: RamonaFiles, logs: Logs): Mapping {
  const pidfile = server.parse('pidfile', (text) =>
    text ? server.absolute(withVariables(text, variablesFor(server, files), server), server.folder) : undefined,
  );
  const fields = {
    pidfile,
    logfile: server.parse('log', (text) => logFile(server, text, logs, 'ramona.log')),
    logs: logs.rotation,
    log_echo: true,
    loglevel: server.parse('loglevel', (text) => LEVELS.get(is.fold(text)) ?? readAs(is.choice(LOG_LEVELS), text)),
    store: server.path('store', server.folder),
    interval: server.get('interval', is.positiveDuration),
  };
  return server.locate(fields, { logfile: 'log' });
}

/** If the client has a `serveruri` and the server no `consoleuri`, the server listens on Ramona's default socket. */
export function readConsole(server: RamonaSection, client: RamonaSection): Mapping[] {
  const fallback = client.raw('serveruri') ? 'unix://.ramona.sock' : '';
  return socketsAt(server, 'consoleuri', fallback).map((socket) => server.locate(socket, { listen: 'consoleuri' }));
}

export function readCtl(client: RamonaSection): Mapping {
  const [socket, second] = socketsAt(client, 'serveruri', '');
  if (second) client.error('serveruri', 'serveruri has several addresses, keep one');
  const url = socket?.listen.replace(/^tcp:/, 'http:').replace(/\/\/\*?:/, '//localhost:');
  const fields = { url, history: client.path('history', client.folder) };
  return client.locate(fields, { url: 'serveruri' });
}

export function isFrontEnd(program: RamonaSection): boolean {
  return program.raw(commandKeyOf(program)) === '<httpfend>';
}

/** Returns blocks of `http`. After any mistake it returns none, so that a broken login cannot leave the server open. */
export function readFrontEnd(program: ProgramSection): Mapping[] {
  const sockets = socketsAt(program, 'listen', 'tcp://localhost:5588');
  const login = loginOf(program);
  const additions = { tls: readTls(program), read_only: program.get('read_only', is.flag) };
  const disabled = program.get('disabled', is.flag);
  if (program.reportFaults('HTTP is not served') !== undefined || disabled) return [];
  const hasPort = sockets.some(({ listen }) => listen.startsWith('tcp:'));
  return sockets.map((socket) => {
    const auth = login || isLocal(socket.listen) ? undefined : 'none';
    const tls = socket.listen.startsWith('tcp:') || !hasPort ? additions.tls : undefined;
    return program.locate({ ...socket, ...login, auth, ...additions, tls });
  });
}

function loginOf(program: RamonaSection): Fields | undefined {
  if (!program.raw('username')) {
    if (program.raw('password')) program.warn('password', 'password has no effect without username, add one');
    return undefined;
  }
  program.require('password');
  const [username, password] = [program.get('username', is.text), program.get('password', is.text)];
  if (canNeverMatch(password)) program.error('password', `the ${NEVER_MATCHES}`);
  return { username, password };
}

function socketsAt(section: RamonaSection, key: string, fallback: string): Socket[] {
  const read = (text: string): Socket[] =>
    [...new Set(itemsIn(text))].flatMap((uri) => socketOf(uri, section, key) ?? []);
  return section.raw(key) ? (section.parse(key, read) ?? []) : read(fallback);
}

/** Before Ramona 1.0 the options came after a `;`. */
function socketOf(uri: string, section: RamonaSection, key: string): Socket | undefined {
  const [address = '', ...query] = uri.split(/[?;]/);
  const options = new URLSearchParams(query.join('&'));
  if (is.readFlag(options.get('ssl') ?? 'no') !== false) {
    const cure = key === 'listen' ? 'add tls_cert and tls_key' : 'put a proxy in front';
    section.warn(key, `${quote(address)} is left out, as it asks for TLS; remove ssl and ${cure}`);
    return undefined;
  }
  const unknown = [...options.keys()].find((option) => !['mode', 'ssl'].includes(option));
  if (unknown !== undefined) refuse(`remove the option ${quote(unknown)}`);
  const endpoint = parseEndpoint(address);
  if (endpoint.kind === 'tcp') return { listen: address.toLowerCase().replace(/\/$/, '') };
  const file = section.absolute(endpoint.file, section.folder);
  return { listen: `unix://${file}`, chmod: readAs(is.mode, options.get('mode') ?? '600') };
}
