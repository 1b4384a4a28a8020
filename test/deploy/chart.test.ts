// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are a job's variables
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { loadSettings } from '../../src/config/settings.ts';
import { dovetail, eventually, start } from '../kit/cli.ts';
import { folderWith, parseLines } from '../kit/folder.ts';
import { BROKERS, keyed, leftJoin, rowsAppear, send } from '../kit/kafka.ts';
import { CHART, podOf, render, schemaErrorsOf } from './kubernetes.ts';
import { outputOf, read } from './programs.ts';

const EVERYTHING = {
  image: { registry: 'registry.example', digest: `sha256:${'0'.repeat(64)}`, pullSecrets: ['pull'] },
  files: { 'rates.csv': 'currency,rate\n' },
  kafka: {
    tls: { caSecret: 'cluster-ca', userSecret: 'user' },
    sasl: { mechanism: 'SCRAM-SHA-512', existingSecret: 'user', username: 'a$(b)$$' },
  },
  schemaRegistry: { url: 'https://registry.example', existingSecret: 'registry' },
  replicaCount: 3,
  persistence: { enabled: true, storageClass: '-' },
  extraEnvVars: [{ name: 'DATABASE_URL', valueFrom: { secretKeyRef: { name: 'database', key: 'url' } } }],
  extraEnvVarsSecret: 'variables',
  extraVolumes: [{ name: 'tables', persistentVolumeClaim: { claimName: 'tables' } }],
  extraVolumeMounts: [{ name: 'tables', mountPath: '/tables' }],
  pdb: { maxUnavailable: '25%' },
  metrics: {
    serviceMonitor: { enabled: true, labels: { release: 'prometheus' } },
    prometheusRule: { enabled: true, labels: { release: 'prometheus' }, alertLabels: { team: 'no' } },
    dashboard: { enabled: true },
  },
  serviceAccountName: 'joiner',
  priorityClassName: 'high',
  podLabels: { tier: '1', 'app.kubernetes.io/name': 'other' },
  podAnnotations: { note: '{{ text }}' },
  nodeSelector: { disk: 'ssd' },
  tolerations: [{ operator: 'Exists' }],
  affinity: { nodeAffinity: {} },
  topologySpreadConstraints: [{ maxSkew: 1, topologyKey: 'zone', whenUnsatisfiable: 'ScheduleAnyway' }],
};

describe('the objects', () => {
  test.each([
    ['the defaults', {}, 'ConfigMap PodDisruptionBudget Service StatefulSet'],
    [
      'everything',
      EVERYTHING,
      'ConfigMap ConfigMap PodDisruptionBudget PrometheusRule Service ServiceMonitor StatefulSet',
    ],
    ['the least', { existingConfigmap: 'mine', pdb: { create: false }, resources: null }, 'Service StatefulSet'],
  ])("with %s, they pass Helm's lint and Kubernetes' schemas", async (_, values, kinds) => {
    await outputOf('helm', ['lint', '--strict', CHART, '--values', '-'], { input: JSON.stringify(values) });
    const { all, template, container, StatefulSet } = await render(values, { release: '1.10' });
    expect(all.map(({ kind }) => kind).sort()).toEqual(kinds.split(' '));
    expect((await Promise.all(all.map(schemaErrorsOf))).flat()).toEqual([]);

    for (const { spec } of all.filter((object) => object.spec?.selector))
      expect(template.metadata.labels).toMatchObject(spec.selector.matchLabels ?? spec.selector);
    const claims = (StatefulSet.spec.volumeClaimTemplates ?? []).map(({ metadata }) => metadata);
    const names = (list) => list.map(({ name }) => name).sort();
    expect(names(container.volumeMounts)).toEqual(names([...template.spec.volumes, ...claims]));
  });

  test('the check finds a misspelt field and a wrong type', async () => {
    const { StatefulSet, container } = await render();
    container.livenessProbe.periodSecond = 1;
    expect(await schemaErrorsOf(StatefulSet)).toEqual([expect.stringMatching(/unknown field .*periodSecond$/)]);
    container.env[0].value = 1;
    expect(await schemaErrorsOf(StatefulSet)).toEqual([expect.stringContaining('env/0/value must be string')]);
  });

  test('the pod meets the restricted standard, and no restore can fail a probe that kills', async () => {
    const { template, container } = await render();
    expect(template.spec).toMatchObject({
      enableServiceLinks: false,
      automountServiceAccountToken: false,
      securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
    });
    expect(container).toMatchObject({
      securityContext: {
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ['ALL'] },
      },
      startupProbe: { httpGet: { path: '/health' } },
      livenessProbe: { httpGet: { path: '/health' } },
      readinessProbe: { httpGet: { path: '/ready' } },
    });
  });

  test('every release has a name of its own, which a Service and a StatefulSet can bear', async () => {
    const releases = ['a-b', 'a.b', '7', `${'x'.repeat(52)}a`, `${'x'.repeat(52)}b`];
    const names = [];
    for (const release of releases) names.push((await render({}, { release })).Service.metadata.name);
    expect(names.filter((name) => !/^[a-z][a-z\d-]{0,50}[a-z\d]$/.test(name))).toEqual([]);
    expect(new Set(names).size).toBe(releases.length);
  });

  test('a change of the job or a file rolls the pods, and one of their number does not', async () => {
    const templateOf = async (values) => (await render(values)).template;
    const before = await templateOf({});
    expect(await templateOf({ job: 'name: other' })).not.toEqual(before);
    expect(await templateOf({ files: { 'a.csv': 'a' } })).not.toEqual(before);
    expect(await templateOf({ replicaCount: 5 })).toEqual(before);
  });

  test('the values that other charts have taught people are followed', async () => {
    const { all, template, container } = await render({
      enabled: true,
      global: { imageRegistry: 'mirror.example', imagePullSecrets: ['mirror'] },
      image: { tag: 20250301, pullSecrets: [{ name: 'own' }] },
      commonLabels: { team: 'shop', 'app.kubernetes.io/name': 'other' },
    });
    expect(container.image).toBe('mirror.example/dovetail:20250301');
    expect(template.spec.imagePullSecrets).toEqual([{ name: 'mirror' }, { name: 'own' }]);
    for (const { metadata } of [...all, template])
      expect(metadata.labels).toMatchObject({ team: 'shop', 'app.kubernetes.io/name': 'dovetail' });
  });

  test('the chart has the version of the package', () => {
    expect(parse(read(`${CHART}/Chart.yaml`)).appVersion).toBe(JSON.parse(read('package.json')).version);
  });
});

describe('the settings', () => {
  test.each([
    [{}, '1', '416MiB'],
    [{ resources: { limits: { cpu: '2500m', memory: '4G' } } }, '3', '2142MiB'],
    [{ resources: { requests: { cpu: 0.1 }, limits: { memory: 17_179_869_184 } } }, '1', '10656MiB'],
    [{ resources: { requests: { cpu: 2, memory: '1.5Gi' }, limits: null } }, '2', '690MiB'],
    [{ resources: null }, '1', '512MiB'],
    [{ threads: 2, memory: '0.25Gi' }, '2', '256MiB'],
  ])('%j gives %s threads and %s', async (values, threads, memory) => {
    const { env } = await render(values);
    expect(env).toMatchObject({ DOVETAIL_THREADS: threads, DOVETAIL_MEMORY: memory });
    expect(Number(env.NODE_OPTIONS.split('=')[1])).toBeGreaterThan(Number.parseInt(memory, 10));
  });

  test("extraEnvVars replace the chart's own, and the probes follow the port", async () => {
    const extraEnvVars = [
      { name: 'DOVETAIL_THREADS', value: '2' },
      { name: 'DOVETAIL_HTTP_PORT', value: '8080' },
    ];
    const { container } = await render({ extraEnvVars });
    expect(container.env.filter(({ name }) => name === 'DOVETAIL_THREADS')).toEqual([extraEnvVars[0]]);
    expect(container.ports).toEqual([{ name: 'http', containerPort: 8080 }]);
  });

  test('TLS, SASL and the login to the registry reach Dovetail from secrets', async () => {
    const folder = folderWith();
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=a -keyout key -out crt';
    await outputOf('openssl', request.split(' '), { cwd: folder.path });
    const [cert, key] = [folder.read('crt').trim(), folder.read('key').trim()];
    const { env } = podOf(await render({ kafka: EVERYTHING.kafka, schemaRegistry: EVERYTHING.schemaRegistry }), {
      'cluster-ca': { 'ca.crt': cert },
      user: { 'user.crt': cert, 'user.key': key, password: 'one' },
      registry: { username: 'reader', password: 'two' },
    });
    expect(loadSettings({}, env).security).toMatchObject({
      tls: { ca: cert, cert, key },
      sasl: { mechanism: 'SCRAM-SHA-512', username: 'a$(b)$$', password: 'one' },
      registry: { auth: { username: 'reader', password: 'two' } },
    });
    expect(loadSettings({}, (await render({ kafka: { tls: { enabled: true } } })).env).security.tls).toEqual({});
  });

  test.each([
    [{ replicas: 2 }, /replicas/],
    [{ job: '' }, /--set-file job=/],
    [{ job: { name: 'a' } }, /job.*string/],
    [{ files: { 'job.yaml': '' } }, /job\.yaml/],
    [{ files: { 'lib/f.mjs': '' } }, /lib\/f\.mjs/],
    [{ files: { 'a.csv': 'x'.repeat(2 ** 20) } }, /1 MiB.*extraVolumes/],
    [{ files: { 'a.csv': '' }, existingConfigmap: 'mine' }, /Put them in that ConfigMap/],
    [{ memory: '1Gi' }, /at least 1424Mi/],
    [{ memory: '512MB' }, /memory/],
    [{ resources: { limits: { cpu: 8 } } }, /8 thread\(s\) need 1100Mi/],
    [{ kafka: { sasl: { mechanism: 'PLAIN' } } }, /kafka\.sasl\.existingSecret/],
    [{ kafka: { sasl: { password: 'x' } } }, /password/],
    [{ schemaRegistry: { existingSecret: 'a' } }, /schemaRegistry\.url/],
    [{ extraEnvVars: [{ name: 'DOVETAIL_HTTP_PORT', value: '0' }] }, /needs a fixed value/],
    [{ metrics: { prometheusRule: { enabled: true, disabled: ['Late'] } } }, /names no alert: Late/],
  ])('wrong values are refused, case %$', async (values, message) => {
    const error = await render(values).catch((each) => each);
    expect(error.message.split('\n').slice(1).join('\n')).toMatch(message);
  });
});

describe('the job', () => {
  test('the example is valid', async () => {
    const pod = podOf(await render());
    expect(await dovetail(['validate', '--offline', pod.args[1]], pod)).toMatchObject({ status: 0, stderr: '' });
  });

  test('text reaches the pod as it was given', async () => {
    const texts = [
      '{{ .Values.job }} ${A:-b} $(C)\n---\nkind: Secret\n',
      'a <no value> b\n',
      '\ufeffa,b\r\n1,\t2 \r\n',
      '  indented\nno end',
      'blank lines\n\n\n',
      'é 😀 \u2028\u0085 "\\\n',
      'no',
      '',
      'last\n',
    ];
    const files = Object.fromEntries(texts.map((text, i) => [i === texts.length - 1 ? 'y' : `${i}`, text]));
    const folder = folderWith(files);
    const args = Object.keys(files).flatMap((name) => ['--set-file', `files.${name}=${join(folder.path, name)}`]);
    expect((await render({ job: texts[0] }, { args })).ConfigMap.data).toEqual({ ...files, 'job.yaml': texts[0] });
  });

  test('it finds its variables, functions and tables', async () => {
    const job = `name: rooms
functions: functions.mjs
sources:
  readings: { file: "*.jsonl", time: at }
  sensors: { file: sensors.csv }
query: SELECT shout(s.room) || ' {{ \${SITE} }}' AS place FROM readings r JOIN sensors s ON s.id = r.id`;
    const files = {
      'functions.mjs': 'export const shout = (text) => text.toUpperCase();',
      'readings.jsonl': '{"id":1,"at":0}\n',
      'sensors.csv': 'id,room\n1,hall\n',
    };
    const pod = podOf(await render({ job, files, extraEnvVars: [{ name: 'SITE', value: 'north' }] }));
    const { stdout, stderr } = await dovetail(pod.args, pod);
    expect(parseLines(stdout), stderr).toEqual([{ place: 'HALL {{ north }}' }]);
  });

  test.skipIf(!BROKERS)(
    'an edit rolls through two pods, each ready before the next goes, and keeps the state',
    async () => {
      const { job, l, r, out } = await leftJoin({ partitions: 2 });
      const startPod = async (query) => {
        const rendered = await render({ job: stringify({ ...job, query }), kafka: { brokers: BROKERS } });
        const pod = podOf(rendered);
        const running = start(pod.args, pod);
        await eventually(
          async () => (await running.get(rendered.container.readinessProbe.httpGet.path)).status === 200,
          () => running.stderr,
        ).catch((error) => {
          throw new Error(running.stderr, { cause: error });
        });
        return running;
      };
      const pods = await Promise.all([startPod(job.query), startPod(job.query)]);
      const ids = ['a', 'b', 'c', 'd', 'e', 'f'];
      await send(l, keyed(ids.map((k) => ({ k, id: k, ts: 0 }))));
      const readBy = (pod) => pod.metric('dovetail_records_read_total');
      await eventually(async () => (await readBy(pods[0])) + (await readBy(pods[1])) === ids.length);

      const edited = job.query.replace('AS partner', 'AS partner, r.till').replace("'1' SECOND", "'1' MINUTE");
      for (const ordinal of [1, 0]) {
        expect((await pods[ordinal].stop()).status).toBe(0);
        pods[ordinal] = await startPod(edited);
      }
      await send(r, keyed(ids.map((k) => ({ k, id: `${k}!`, till: 7, ts: 30_000 }))));
      const rows = await rowsAppear(out, ids.length);
      expect(rows.sort((a, b) => a.id.localeCompare(b.id))).toEqual(
        ids.map((id) => ({ id, partner: `${id}!`, till: 7 })),
      );
      await Promise.all(pods.map((pod) => pod.stop()));
    },
  );
});
