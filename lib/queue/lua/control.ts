import { queueScript, SETTLE } from "./lifecycle.js";

/** Takes a schema and a default worker configuration. Gives the schema that the queue has. */
export const openQueue = queueScript(
  "open",
  /* lua */ `
local stored = call('HGET', P .. 'meta', 'schema')
if stored and stored ~= ARGV[1] then return stored end
if call('HEXISTS', P .. 'meta', 'epoch') == 0 then
  call('HSET', P .. 'meta', 'schema', ARGV[1], 'epoch', now)
  call('HSETNX', P .. 'configs', 'localhost', ARGV[2])
end
return ARGV[1]`,
);

/** Takes "active", "all" or "named" with ids. Gives each one's id and fields. */
export const readWorkers = queueScript(
  "workers",
  /* lua */ `
${SETTLE}
local ids, rows = {}, {}
if ARGV[1] == 'named' then
  for i = 2, #ARGV do ids[i - 1] = ARGV[i] end
else
  ids = call('SUNION', P .. 'workers', P .. (ARGV[1] == 'all' and 'exited' or 'workers'))
end
for i, id in ipairs(ids) do
  rows[i] = {id, unpack(call('HMGET', workerKey(id), 'status', 'task', 'info', 'ready', 'output'))}
end
return rows`,
);

/** Takes a nonce, a message and worker ids. Gives the message's id. */
export const sendMessage = queueScript(
  "send",
  /* lua */ `
return once(ARGV[1], function()
  for i = 3, #ARGV do
    local status = call('HGET', workerKey(ARGV[i]), 'status')
    if status and status ~= 'EXITED' then
      call('RPUSH', P .. 'messages:' .. ARGV[i], now .. ' ' .. ARGV[2])
      wakeWorker(ARGV[i])
    end
  end
  return now
end)`,
);

/** Takes a nonce. Gives the workers lost since the last call, each followed by its task. */
export const takeLost = queueScript(
  "lost",
  /* lua */ `
${SETTLE}
return once(ARGV[1], function()
  local lost = call('HGETALL', P .. 'lost')
  call('DEL', P .. 'lost')
  return lost
end)`,
);

/** Takes worker ids. Gives those that are active, in which case it erases nothing. */
export const eraseWorkers = queueScript(
  "erase",
  /* lua */ `
${SETTLE}
local active = {}
for _, id in ipairs(ARGV) do
  if call('SISMEMBER', P .. 'workers', id) == 1 then active[#active + 1] = id end
end
if #active > 0 then return active end
for _, id in ipairs(ARGV) do
  call('DEL', workerKey(id), P .. 'worker-log:' .. id, P .. 'messages:' .. id,
    P .. 'responses:' .. id, P .. 'heartbeat:' .. id .. ':kill')
  call('SREM', P .. 'exited', id)
  call('HDEL', P .. 'lost', id)
end
return active`,
);

/** Ends every worker's registration, so that none can write to the queue again. */
export const dismissWorkers = queueScript(
  "dismiss",
  /* lua */ `
call('DEL', P .. 'lost')
for _, id in ipairs(call('SUNION', P .. 'workers', P .. 'exited')) do
  retire(id, 'EXITED', 'Its queue was destroyed.')
  wakeWorker(id)
end`,
);
