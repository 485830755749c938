import type { Script } from "../redis/connection.js";
import { bullmq } from "./bullmq.js";

/** What every script on a queue starts with. The manual of stored formats lists the keys. */
const BASICS = /* lua */ `
local call, P = redis.call, KEYS[1]
local clock = call('TIME')
local now = clock[1] .. '.' .. string.sub('00000' .. clock[2], -6)
local nowMs = clock[1] .. string.sub(now, -6, -4)

local function taskKey(id) return P .. 'task:' .. id end
local function workerKey(id) return P .. 'worker:' .. id end
local function jobs(queue) return P .. 'bull:' .. queue .. ':' end
local function words(text) return string.gmatch(text or '', '%S+') end

local function unfinished(status)
  return status == 'PENDING' or status == 'RUNNING' or status == 'DEFERRED'
end

-- The newest attempt of a task.
local function leaf(id)
  while true do
    local newer = call('HGET', taskKey(id), 'moved_to')
    if not newer then return id end
    id = newer
  end
end

-- Notes a change, for those who follow the queue.
local function touch(id)
  local serial = call('HINCRBY', P .. 'meta', 'serial', '1')
  call('ZADD', P .. 'changed', serial, id)
  return serial
end

local function ring(bell, value)
  call('RPUSH', P .. 'bell:' .. bell, value)
  call('EXPIRE', P .. 'bell:' .. bell, '60')
end

local function wakeWorker(id) ring('worker:' .. id, '') end

local function log(worker, command, message)
  call('XADD', P .. 'worker-log:' .. worker, 'MAXLEN', '~', '5000', '*', command, message)
end

-- A command whose reply was lost is sent again, and must then only repeat its answer.
local function once(nonce, action)
  local key = P .. 'once:' .. nonce
  local saved = call('GET', key)
  if saved then return cmsgpack.unpack(saved) end
  local answer = action()
  call('SET', key, cmsgpack.pack(answer), 'EX', '60')
  return answer
end
`;

/** Every change of a task's status, with all that follows from it. */
const TASKS = /* lua */ `
local function enqueue(id, queue, atFront)
  local base = jobs(queue)
  local options = cmsgpack.pack(atFront and {lifo = true} or {})
  addStandardJob(base, {cmsgpack.pack({base, id, 'task', nowMs}), '{}', options})
end

local function dequeue(id, queue)
  local base = jobs(queue)
  return call('DEL', base .. id) == 1 and call('LREM', base .. 'wait', -1, id) == 1
end

-- Says whether anything depends on the task.
local function conclude(id, status, ...)
  local key = taskKey(id)
  call('HSET', key, 'status', status, 'complete', now, ...)
  touch(id)
  local bells, needed = unpack(call('HMGET', key, 'bells', 'needed'))
  for bell in words(bells) do ring(bell, id) end
  return needed
end

local function dependants(id) return call('ZREVRANGE', P .. 'down:' .. id, '0', '-1') end

local function impossible(id, cause)
  conclude(id, 'IMPOSSIBLE', 'message', 'It depends on task ' .. cause .. ', which did not complete.')
end

local function doom(id)
  local causes = {id}
  while #causes > 0 do
    local cause = table.remove(causes)
    for _, other in ipairs(dependants(cause)) do
      if call('SREM', P .. 'deferred', other) == 1 then
        impossible(other, cause)
        causes[#causes + 1] = other
      end
    end
  end
end

-- Newest first, each to the front, so that the oldest ends up first.
local function release(id)
  for _, other in ipairs(dependants(id)) do
    local key = taskKey(other)
    if call('SISMEMBER', P .. 'deferred', other) == 1 and call('HINCRBY', key, 'waiting', -1) == 0 then
      call('SREM', P .. 'deferred', other)
      call('HSET', key, 'status', 'PENDING')
      enqueue(other, call('HGET', key, 'queue'), true)
      touch(other)
    end
  end
end

local function settle(id, status, ...)
  if not conclude(id, status, ...) then return end
  if status == 'COMPLETE' then release(id) else doom(id) end
end

local function cancelled(id) settle(id, 'CANCELLED', 'message', 'It was cancelled.') end

local function reopen(id)
  call('HSET', taskKey(id), 'status', 'PENDING')
  call('HDEL', taskKey(id), 'token', 'start', 'worker', 'pid', 'progress', 'progress_view')
  touch(id)
end

-- The process of a running task is gone. Says whether the task must go back in its queue.
local function died(id, message)
  local key = taskKey(id)
  local task = call('HMGET', key, 'status', 'cancel', 'attempts', 'batch')
  if task[1] ~= 'RUNNING' then return false end
  call('HDEL', key, 'token')
  if task[2] then
    cancelled(id)
  elseif tonumber(task[3]) > tonumber(call('HGET', P .. 'batch:' .. task[4], 'retries') or 0) then
    settle(id, 'DIED', 'message', message)
  else
    reopen(id)
    return true
  end
  return false
end
`;

/** Finding the workers that have died, which every reader and every heartbeat does. */
const SWEEP = /* lua */ `
local function serverRun()
  local info = redis.pcall('INFO', 'server')
  return type(info) == 'string' and string.match(info, 'run_id:(%x+)') or ''
end

-- Each of BullMQ's passes takes back the marked jobs that have no lock, and marks the active ones.
local function checkStalled(queue, message)
  local base = jobs(queue)
  for _, id in ipairs(moveStalledJobsToWait(base, {'1e9', base, nowMs, '1'})) do
    if not died(id, message) then dequeue(id, queue) end
  end
  call('DEL', base .. 'stalled-check')
end

-- Gives up on a task whose lock has yet to run out.
local function abandon(id, queue, token, message)
  if call('HGET', taskKey(id), 'token') ~= token then return end
  call('DEL', jobs(queue) .. id .. ':lock', jobs(queue) .. 'stalled')
  call('SADD', jobs(queue) .. 'stalled', id)
  checkStalled(queue, message)
end

local function retire(id, status, message)
  local key = workerKey(id)
  local task, queue, token = unpack(call('HMGET', key, 'task', 'queue', 'token'))
  call('HSET', key, 'status', status)
  call('HDEL', key, 'task', 'token')
  call('SMOVE', P .. 'workers', P .. 'exited', id)
  call('ZREM', P .. 'leases', id)
  call('SREM', P .. 'suspects', id)
  call('DEL', P .. 'heartbeat:' .. id)
  if not task then return end
  if status == 'LOST' then checkStalled(queue, message) end
  abandon(task, queue, token, message)
  log(id, 'TASK_DIED', task)
  return task
end

-- Nobody can beat while the server is down, so after a restart all get a fresh lease.
local function forgiveOutage()
  local run = serverRun()
  if call('HGET', P .. 'meta', 'run') == run then return false end
  call('HSET', P .. 'meta', 'run', run)
  call('DEL', P .. 'suspects')
  for _, id in ipairs(call('ZRANGE', P .. 'leases', 0, -1)) do
    local lease, task, queue, token = unpack(call('HMGET', workerKey(id), 'lease', 'task', 'queue', 'token'))
    call('ZADD', P .. 'leases', nowMs + (lease or 0), id)
    if task and call('HGET', taskKey(task), 'token') == token then
      call('SET', jobs(queue) .. task .. ':lock', token, 'PX', lease)
    end
  end
  return true
end

-- A laptop that wakes finds every lease lapsed, so a worker gets one last call to answer.
local function suspect(id)
  local lease, task, queue = unpack(call('HMGET', workerKey(id), 'lease', 'task', 'queue'))
  call('ZADD', P .. 'leases', nowMs + math.min(lease or 0, 2000), id)
  call('EXPIRE', P .. 'suspects', '10')
  wakeWorker(id)
  if not task then return end
  call('DEL', jobs(queue) .. 'stalled')
  checkStalled(queue, '')
end

-- Says whether some worker's fate is still open.
local function sweep()
  local lapsed = call('ZRANGEBYSCORE', P .. 'leases', '-inf', nowMs)
  for _, id in ipairs(#lapsed > 0 and not forgiveOutage() and lapsed or {}) do
    if call('SADD', P .. 'suspects', id) == 1 then
      suspect(id)
    else
      local task = retire(id, 'LOST', 'Its worker was lost: the heartbeat stopped.')
      call('HSET', P .. 'lost', id, task or '')
      log(id, 'STOP', 'LOST')
    end
  end
  return call('EXISTS', P .. 'suspects') == 1
end
`;

/** The error with which a script asks to be run again in a moment. */
export const UNSETTLED = "UNSETTLED";

/** Starts a script whose answer must not rest on a worker that may be dead. */
export const SETTLE = `if sweep() then return redis.error_reply('${UNSETTLED} workers') end`;

/** A script on one queue, which may use all of the above and the `parts` that it names. */
export function queueScript(name: string, body: string, parts = (): string[] => []): Script {
  const source = (): string =>
    [bullmq("addStandardJob"), bullmq("moveStalledJobsToWait"), BASICS, TASKS, SWEEP]
      .concat(parts(), body)
      .join("\n");
  return { name, source };
}
