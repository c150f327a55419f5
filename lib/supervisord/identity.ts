import type { Settings } from '../model/config';

export const API_VERSION = '3.0';
/** The release of supervisord whose interface this is. Clients go by it to know which methods there are. */
export const SUPERVISORD_VERSION = '4.2.5';

export function identifierOf({ identifier = 'supervisor' }: Settings): string {
  return identifier;
}
