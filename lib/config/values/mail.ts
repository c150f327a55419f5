import type { SmtpSpec } from '../../model/notify-spec';
import { refuse } from './value-error';

const SMTP_CURE = 'use smtp://user:password@host:port or smtps://…, with any @, /, ?, # or % in the login URL-encoded';
/** It admits no character that could end a mail header or begin a second address. */
const ADDRESS = /^[^\s\p{C}@<>(),;:"\\[\]]+(?:@[^\s\p{C}@<>(),;:"\\]+)?$/u;

/** `cure` is the advice given for text that is no SMTP URL. */
export function parseSmtp(text: string, cure = SMTP_CURE): SmtpSpec {
  const url = /^smtps?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : refuse(cure);
  if (!url.hostname || url.port === '0' || url.hash || !['', '/'].includes(url.pathname)) refuse(cure);
  if (!['', '?tls=0', '?tls=1'].includes(url.search)) refuse('end it with ?tls=0, ?tls=1 or neither');
  const isImplicit = url.protocol === 'smtps:';
  const isPlain = url.search === '?tls=0';
  if (isImplicit && isPlain) refuse('use smtp:// with ?tls=0');
  if (Boolean(url.username) !== Boolean(url.password)) refuse('give both a user and a password, or neither');
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port) || (isImplicit ? 465 : 25),
    tls: isImplicit ? 'implicit' : isPlain ? 'none' : 'starttls',
    ...(url.username && { login: { user: decoded(url.username), password: decoded(url.password) } }),
  };
}

export function checkWebhook(text: string): string {
  const url =
    /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : refuse('use an http:// or https:// URL');
  decoded(`${url.username}:${url.password}`);
  return text;
}

export function checkAddress(text: string): string {
  return ADDRESS.test(text) ? text : refuse('use a bare address such as ops@example.com');
}

/** `HH:MM` as minutes after midnight. */
export function parseTimeOfDay(text: string): number {
  const [, hours, minutes] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(text) ?? refuse('use a time from 00:00 to 23:59');
  return Number(hours) * 60 + Number(minutes);
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return refuse('write a % in the login as %25');
  }
}
