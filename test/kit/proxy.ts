import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { freePort, startBroker } from '../servers/start-broker.mjs';

const SIZE_BYTES = 4;
/** Each request's key, and where its reply has its (first) error code, after the size and the correlation id. */
const APIS = {
  Produce: { key: 0, errorCodeAt: (reply) => 14 + reply.readInt16BE(12) + 8 },
  EndTxn: { key: 26, errorCodeAt: () => 12 },
};

function onFrames(socket, handle) {
  let pending = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= SIZE_BYTES && pending.length >= SIZE_BYTES + pending.readInt32BE()) {
      const frame = pending.subarray(0, SIZE_BYTES + pending.readInt32BE());
      pending = pending.subarray(frame.length);
      handle(frame);
    }
  });
}

/** Passes Kafka's requests and replies between two loopback ports, and can hold one request back. */
async function startProxy(port, brokerPort) {
  const sockets = new Set();
  let trap = null;

  const server = createServer({ noDelay: true }, (client) => {
    const broker = connect({ host: '127.0.0.1', port: brokerPort, noDelay: true });
    /** The request that is held back, and those behind it, which must not overtake it. */
    let held = null;
    let awaited = null;
    for (const socket of [client, broker]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    }
    client.on('close', () => held || awaited || broker.destroy());
    broker.on('close', () => {
      client.destroy();
      awaited?.reject(new Error('The broker hung up on the request that was held back.'));
    });

    const deliver = ({ errorCodeAt }, passReply) =>
      new Promise((resolve, reject) => {
        awaited = { correlationId: held[0].readInt32BE(8), errorCodeAt, passReply, resolve, reject };
        for (const frame of held) broker.write(frame);
        held = null;
      });
    onFrames(client, (frame) => {
      if (held) return held.push(frame);
      if (frame.readInt16BE(4) !== trap?.api.key) return broker.write(frame);
      const { api, resolve } = trap;
      [trap, held] = [null, [frame]];
      resolve({
        cutClient: () => client.destroy(),
        deliver: () => deliver(api, true),
        deliverAndCut: () => deliver(api, false),
      });
    });
    onFrames(broker, (frame) => {
      if (frame.readInt32BE(4) !== awaited?.correlationId) return client.write(frame);
      const { errorCodeAt, passReply, resolve } = awaited;
      awaited = null;
      resolve(frame.readInt16BE(errorCodeAt(frame)));
      if (passReply && !client.destroyed) return client.write(frame);
      client.destroy();
      broker.destroy();
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    address: `127.0.0.1:${port}`,
    /** Holds the next request of a kind. Both ways to deliver it give the error code that the broker answers with. */
    hold: (name) =>
      new Promise((resolve) => {
        trap = { api: APIS[name], resolve };
      }),
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** A small broker with a second listener that advertises the proxy, so a client that starts there stays behind it. */
export async function startProxiedBroker() {
  const [port, advertisedPort] = [await freePort(), await freePort()];
  const listeners = { PROXIED: { protocol: 'PLAINTEXT', port, advertisedPort } };
  const broker = await startBroker({ small: true, listeners });
  const proxy = await startProxy(advertisedPort, port);
  return {
    address: broker.address,
    proxy,
    stop() {
      proxy.close();
      return broker.stop();
    },
  };
}
