import { LOG_LEVELS } from '../../../model/config';
import * as is from '../../schema/values';
import type { Mapping } from '../../source/ast';
import { variablesFor, withVariables } from './environment';
import type { RamonaFiles } from './files';
import { logFile, type Logs } from './logs';
import { type RamonaSection, readAs } from './section';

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
