/** Where a job runs. Flags win over the environment, which wins over a `--config` file, which wins over the defaults. */
import { readFileSync } from 'node:fs';
import convict from 'convict';
import { didYouMean } from '../values/nearest-name.js';
import { parseDuration, parseSize } from '../values/quantities.js';
import { KEY, Refusal } from './problems.js';
import { readTextFile } from './read-text.js';
import { type Given, readSecurity, SECURITY_VARIABLES, type SecuritySettings } from './security-settings.js';
import type { Environment } from './variables.js';
import { YamlFile } from './yaml-file.js';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

export interface BrokerAddress {
  host: string;
  port: number;
}

function wholeNumber(least: number, most: number): (text: string) => number | undefined {
  return (text) => (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : undefined);
}

function durationWithin(leastMs: number, mostMs: number): (text: string) => number | undefined {
  return (text) => wholeNumber(leastMs, mostMs)(String(parseDuration(text)));
}

function readBrokers(text: string): BrokerAddress[] | undefined {
  const brokers: BrokerAddress[] = [];
  for (const address of text.split(',')) {
    const [, bracketed, host = bracketed, digits = '9092'] =
      /^(?:PLAINTEXT:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?$/i.exec(address.trim()) ?? [];
    const port = wholeNumber(1, 65_535)(digits);
    if (!host || !port) return undefined;
    brokers.push({ host, port });
  }
  return brokers;
}

/** Each key is also the setting's name in a `--config` file and, with dashes, its flag. */
export const SETTINGS = {
  brokers: { variable: 'KAFKA_BROKERS', read: readBrokers, expected: 'a list of host:port, with commas between' },
  stateDir: { variable: 'DOVETAIL_STATE_DIR', read: String, expected: 'a folder for rows that do not fit in memory' },
  memory: {
    variable: 'DOVETAIL_MEMORY',
    read: parseSize,
    expected: 'a size for the rows held in memory, such as 512MB',
  },
  threads: { variable: 'DOVETAIL_THREADS', read: wholeNumber(1, 1024), expected: 'a number of threads, from 1' },
  commitInterval: {
    variable: 'DOVETAIL_COMMIT_INTERVAL',
    read: durationWithin(0, 300_000),
    expected: 'a duration between commits, such as 100ms, of at most 5m',
  },
  sessionTimeout: {
    variable: 'DOVETAIL_SESSION_TIMEOUT',
    read: durationWithin(1, 3_600_000),
    expected: 'a duration after which a silent instance loses its tasks, such as 10s',
  },
  httpHost: { variable: 'DOVETAIL_HTTP_HOST', read: String, expected: 'an address to serve health and metrics on' },
  httpPort: { variable: 'DOVETAIL_HTTP_PORT', read: wholeNumber(0, 65_535), expected: 'a port, or 0 for any free one' },
  logLevel: {
    variable: 'DOVETAIL_LOG_LEVEL',
    read: (text: string) => LOG_LEVELS.find((level) => level === text.toLowerCase()),
    expected: `one of ${LOG_LEVELS.join(', ')}`,
  },
};

export type SettingName = keyof typeof SETTINGS;
type Read<Name extends SettingName> = NonNullable<ReturnType<(typeof SETTINGS)[Name]['read']>>;

/** Durations are in milliseconds and sizes in bytes. `given` holds the settings that are not left to their default. */
export type Settings = { [Name in Exclude<SettingName, 'threads'>]: Read<Name> } & {
  threads: number | undefined;
  security: SecuritySettings;
  given: SettingName[];
};

const NAMES = Object.keys(SETTINGS) as SettingName[];

export function flagOf(name: SettingName): string {
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

function readConfigFile(
  file: string,
  environment: Environment,
): { values: Record<string, string>; security: Map<string, Given>; where(name: string): string } {
  const { value, problems } = new YamlFile(file, readTextFile(file), environment);
  if (value && (typeof value !== 'object' || Array.isArray(value)))
    problems.error([], 'settings are keys with values.');
  const values: Record<string, string> = {};
  const places: Record<string, string> = {};
  const security = new Map<string, Given>();
  for (const [key, setting] of Object.entries(problems.failed ? {} : (value ?? {}))) {
    const name = NAMES.find((each) => each === key || SETTINGS[each].variable === key);
    if (name) [values[name], places[name]] = [String(setting), `${problems.where([key])}: ${key}`];
    else if (!SECURITY_VARIABLES.includes(key))
      problems.error([key, KEY], `unknown setting "${key}".${didYouMean(key, [...NAMES, ...SECURITY_VARIABLES])}`);
    // YAML would read the password 007 as 7.
    else if (typeof setting !== 'string' && key !== 'KAFKA_SSL')
      problems.error([key], `${key} must be text. Put it in quotes.`);
    else if (setting !== '') security.set(key, { text: String(setting), origin: `${problems.where([key])}: ${key}` });
  }
  if (problems.failed) throw problems.refusal();
  return { values, security, where: (name) => places[name] };
}

export function loadSettings(flags: Partial<Record<SettingName | 'config', string>>, variables: Environment): Settings {
  // An empty variable counts as unset, as container tools pass them.
  const environment = Object.fromEntries(Object.entries(variables).filter(([, value]) => value));
  const defaults = JSON.parse(readFileSync(new URL('../../config/defaults.json', import.meta.url), 'utf8'));
  const schema = Object.fromEntries(
    NAMES.map((name) => [
      name,
      { default: defaults[name] ?? '', format: String, env: SETTINGS[name].variable, arg: name },
    ]),
  );
  const args = NAMES.flatMap((name) => (flags[name] === undefined ? [] : [`--${name}=${flags[name]}`]));
  const file = flags.config === undefined ? undefined : readConfigFile(flags.config, variables);
  const merged = convict<Record<string, string>>(schema, { env: environment, args }).load(file?.values ?? {});

  const errors: string[] = [];
  const security = readSecurity(environment, file?.security ?? new Map(), errors);
  const settings: Record<string, unknown> = {};
  const given: SettingName[] = [];
  for (const name of NAMES) {
    const { variable, read, expected } = SETTINGS[name];
    const origin = flags[name] !== undefined ? flagOf(name) : environment[variable] ? variable : file?.where(name);
    const text = String(merged.get(name)).trim();
    settings[name] = text === '' ? undefined : read(text);
    if (origin) given.push(name);
    // The value is not quoted: a broker's address may have been pasted with a password in it.
    if (origin && settings[name] === undefined) errors.push(`${origin} must be ${expected}.`);
  }
  if (errors.length > 0) throw new Refusal(errors.join('\n'));
  return { ...settings, security, given } as Settings;
}
