import type { Log } from '../model/log';
import { Logger, type LogSettings } from '../runtime/logging/logger';
import type { EmbeddedConfig } from './source';

/** The log that the config asks for. If it asks for none, our warnings and errors go to `process.emitWarning`. */
export class EmbeddedLogger {
  readonly logger: Logger;

  constructor(private source: EmbeddedConfig) {
    this.logger = new Logger(settingsOf(source));
  }

  readonly log: Log = (level, message) => {
    if (this.source.wantsLog) this.logger.log(level, message);
    else if (level !== 'debug' && level !== 'info') process.emitWarning(message, 'SimplevisorWarning');
  };

  follow(source: EmbeddedConfig): void {
    this.source = source;
    this.logger.settings = settingsOf(source);
  }
}

function settingsOf({ config: { settings }, wantsLog }: EmbeddedConfig): LogSettings {
  const { log, loglevel = 'warning' } = settings;
  return { ...settings, log: wantsLog ? log : 'null', loglevel, format: 'text', colour: false };
}
