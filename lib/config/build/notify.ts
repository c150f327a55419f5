import type { NotifySpec, ScanRule } from '../../model/notify-spec';
import type { NativeCommand, NativeSettings } from '../schema/native';
import { notifySettingsKeys, routingKeys, scanRuleKeys } from '../schema/notify';
import { fieldBuilder } from './fields';

const notifyFields = fieldBuilder(notifySettingsKeys);
const scanRuleFields = fieldBuilder(scanRuleKeys);
export const routingFields = fieldBuilder(routingKeys);

/** Undefined when the settings give no way to send. */
export function buildNotify(given: NonNullable<NativeSettings['notify']>): NotifySpec | undefined {
  const { command, directory = '/', ...rest } = given;
  if (!rest.smtp && !rest.webhook && !command) return undefined;
  return { ...notifyFields(rest), ...(command && { command: { argv: command, directory } }) };
}

export function buildScan(rules: NativeCommand['scan']): ScanRule[] | undefined {
  return rules?.length ? rules.map((rule) => ({ match: '', ...scanRuleFields(rule) })) : undefined;
}
