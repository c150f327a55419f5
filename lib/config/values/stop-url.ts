import type { StopSpec } from '../../model/spec';
import { refuse } from './value-error';

export function parseStopUrl(text: string): NonNullable<StopSpec['request']> {
  const [, method = 'GET', url = ''] = /^(?:(GET|POST|PUT|DELETE)\s+)?(https?:\/\/\S+)$/i.exec(text) ?? [];
  return URL.canParse(url)
    ? { method: method.toUpperCase(), url }
    : refuse('use an http:// or https:// URL, alone or after POST, PUT or DELETE');
}
