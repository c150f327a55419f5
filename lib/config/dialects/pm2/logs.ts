import { join } from 'node:path';
import type { Data, Fields } from '../../source/plain-data';
import type { App } from './app';
import type { Instances } from './instances';
import { flag, text } from './values';

const TIME_FORMAT = 'YYYY-MM-DDTHH:mm:ss';

/** The native keys for an app's logs and pid file. `id` is the number that pm2 would give each of its processes. */
export function fileKeys(app: App, name: string, id: string, { sharesLogs }: Instances): Fields {
  const pidfile = app.get('pid_file', text);
  return {
    ...logKeys(app, name, id, sharesLogs),
    pidfile: pidfile ? numbered(app.absolute(pidfile), '.pid', id) : undefined,
  };
}

function logKeys(app: App, name: string, id: string, isShared: boolean): Fields {
  function sinkOf(given: string | undefined, usualEnding: string): string {
    if (given === '/dev/null' || given === 'NULL') return 'none';
    const file = given ? app.absolute(given) : join(logFolder(app), name.replace(/[^a-z\d.-]/gi, '-') + usualEnding);
    return isShared ? file : numbered(file, '.log', id);
  }
  const both = app.get('log_file', (data: Data) => (typeof data === 'boolean' ? data : text(data)));
  const sinks = {
    stdout: sinkOf(app.get('out_file', text), '-out.log'),
    stderr: sinkOf(app.get('error_file', text), '-error.log'),
  };
  const combined = both ? sinkOf(both === true ? undefined : both, '.log') : 'none';
  const format = lineFormat(app, name, id);
  if (app.get('disable_logs', flag) || [sinks.stdout, sinks.stderr, combined].every((sink) => sink === 'none'))
    return { stdout: 'none', stderr: 'none' };
  return {
    ...sinks,
    combined_log: combined === 'none' ? undefined : combined,
    // Whoever uses pm2 rotates its logs with another tool, or wants them whole.
    logs: { max_size: 'unlimited', mode: 'umask', ...format('out') },
    stderr_logs: { fields: format('err').fields },
  };
}

function lineFormat(app: App, name: string, id: string): (type: 'out' | 'err') => Fields {
  const given = app.get('log_date_format', text);
  const time = app.get('time', flag) ? TIME_FORMAT : given || undefined;
  if (app.get('log_type', text) !== 'json') return () => ({ timestamps: time && `${time}[:]` });
  return (type) => ({
    json: true,
    timestamps: time,
    time_field: 'timestamp',
    fields: { type, process_id: id, app_name: name },
  });
}

function logFolder(app: App): string {
  return join(app.absolute(app.variable('PM2_HOME') ?? '~/.pm2', app.context.launch().cwd), 'logs');
}

/** A file with another ending gets no number. */
function numbered(file: string, ending: string, id: string): string {
  return file.endsWith(ending) ? `${file.slice(0, -ending.length)}-${id}${ending}` : file;
}
