import type { Settings } from '../model/config';

export const API_VERSION = '3.0';
/** The release of supervisord that we imitate. Clients use it to decide which methods exist. */
export const SUPERVISORD_VERSION = '4.2.5';

export function identifierOf({ identifier = 'supervisor' }: Settings): string {
  return identifier;
}
