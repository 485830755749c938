import { bullmq } from "./bullmq.js";
import { queueScript, SETTLE } from "./lifecycle.js";

/*
 * What a worker does to Redis. Each script takes the worker's id and the random name of its
 * process first, and gives "gone" once that is no longer the registered one, with the server's run
 * if there is no record at all.
 */

const ATTEND = /* lua */ `
local me, key = ARGV[1], workerKey(ARGV[1])
local record = call('HMGET', key, 'instance', 'status', 'task', 'token', 'queue', 'lease', 'paused', 'queues')
local instance, status, task, token, queue, lease, paused, queues = unpack(record)
if instance ~= ARGV[2] or status == 'EXITED' then return {'gone', instance and '' or serverRun()} end
local resting = paused == '1' and 'PAUSED' or 'IDLE'
-- With no heartbeat, a lock lasts for ten years.
local lockMs = lease == '' and '315360000000' or lease

local function renew()
  if lease == '' then return end
  call('ZADD', P .. 'leases', nowMs + lease, me)
  call('SREM', P .. 'suspects', me)
end

if status == 'LOST' then
  call('HSET', key, 'status', resting)
  call('SMOVE', P .. 'exited', P .. 'workers', me)
  renew()
  log(me, 'ALIVE', 'back after being lost')
end
`;

/** Takes the worker's lease, queues, info and log file too. Gives "taken" if its id is in use. */
export const registerWorker = queueScript(
  "register",
  /* lua */ `
${SETTLE}
local me, key = ARGV[1], workerKey(ARGV[1])
if call('HGET', key, 'instance') == ARGV[2] then return {'ok', serverRun()} end
if call('SISMEMBER', P .. 'workers', me) == 1 then return {'taken'} end
forgiveOutage()
call('DEL', key, P .. 'messages:' .. me, P .. 'responses:' .. me, P .. 'heartbeat:' .. me .. ':kill')
call('HSET', key, 'instance', ARGV[2], 'status', 'IDLE', 'lease', ARGV[3], 'queues', ARGV[4], 'info', ARGV[5],
  'output', ARGV[6])
call('SREM', P .. 'exited', me)
call('HDEL', P .. 'lost', me)
call('SADD', P .. 'workers', me)
if ARGV[3] ~= '' then
  call('ZADD', P .. 'leases', nowMs + ARGV[3], me)
  call('SET', P .. 'heartbeat:' .. me, 'OK', 'PX', ARGV[3])
  log(me, 'HEARTBEAT', P .. 'heartbeat:' .. me)
end
log(me, 'ALIVE', '')
return {'ok', serverRun()}`,
);

/**
 * Records the outcome of one task and takes the next piece of work, in one round trip. It takes a
 * token for a new lock (or "" to take nothing), the batch that the worker has at hand, whether it
 * used up a queue's marker, and any outcome: the old token, a status, and fields of the task.
 */
export const stepWorker = queueScript(
  "step",
  /* lua */ `
local newToken, knownBatch, tookMarker, oldToken, outcome = unpack(ARGV, 3, 7)

local function offer(id, batch, row)
  return {'task', id, batch, row, batch ~= knownBatch and call('HGET', P .. 'batch:' .. (batch or ''), 'spec')}
end

-- A new lock runs out with the worker's lease, as it would had the last heartbeat set it.
local function newLockMs()
  local left = lease ~= '' and (call('ZSCORE', P .. 'leases', me) or 0) - nowMs
  if left and left > lease / 2 then return left end
  renew()
  return lockMs
end

local function finish()
  local base = jobs(queue)
  local found = call('HMGET', taskKey(task), 'token', 'cancel')
  if found[1] ~= token then return log(me, 'TASK_CANCELLED', task) end
  local options = cmsgpack.pack({token = token, keepJobs = {count = 0}, attempts = 1, maxMetricsSize = ''})
  local args = {task, nowMs, 'returnvalue', 'null', 'completed', '0', base, options}
  if moveToFinished(base, args) ~= 0 then
    -- The lock ran out, but nobody has taken the task away, so the result stands.
    call('SET', base .. task .. ':lock', token, 'PX', lockMs)
    moveToFinished(base, args)
  end
  if found[2] then
    outcome = 'CANCELLED'
    cancelled(task)
  elseif outcome == 'DIED' then
    if died(task, ARGV[9]) then enqueue(task, queue, true) end
  elseif outcome == 'PENDING' then
    -- The worker is leaving, and never began it.
    call('HINCRBY', taskKey(task), 'attempts', -1)
    reopen(task)
    enqueue(task, queue, true)
  else
    settle(task, outcome, unpack(ARGV, 8))
  end
  log(me, 'TASK_' .. outcome, task)
end

local function claim(name)
  local base = jobs(name)
  while call('EXISTS', base .. 'wait') == 1 do
    local options = cmsgpack.pack({token = newToken, lockDuration = newLockMs()})
    local id = moveToActive(base, {base, nowMs, options})[2]
    if id == 0 then return end
    local status, batch, row, attempts = unpack(call('HMGET', taskKey(id), 'status', 'batch', 'row', 'attempts'))
    if status == 'PENDING' then
      call('HSET', taskKey(id), 'status', 'RUNNING', 'start', now, 'worker', me, 'token', newToken,
        'attempts', attempts and attempts + 1 or '1')
      touch(id)
      call('HSET', key, 'status', 'BUSY', 'task', id, 'token', newToken, 'queue', name)
      log(me, 'TASK_START', id)
      return offer(id, batch, row)
    end
    -- A job whose task has been evicted is of no use to anyone.
    call('LREM', base .. 'active', 0, id)
    call('DEL', base .. id, base .. id .. ':lock')
  end
end

-- The reply to this very claim was lost.
if token == newToken then return offer(task, unpack(call('HMGET', taskKey(task), 'batch', 'row'))) end
if token and token == oldToken then
  finish()
elseif token then
  abandon(task, queue, token, 'Its outcome was lost when Redis restarted.')
end

local work
if newToken ~= '' then
  local message = call('LINDEX', P .. 'messages:' .. me, '0')
  if message then work = {'message', message} end
  for name in words(paused ~= '1' and queues) do work = work or claim(name) end
end
if token and not (work and work[1] == 'task') then
  call('HSET', key, 'status', resting)
  call('HDEL', key, 'task', 'token')
end
-- A marker wakes one worker only, which must pass it on if it leaves work behind.
for name in words(tookMarker == '1' and queues) do
  if call('EXISTS', jobs(name) .. 'wait') == 1 then call('ZADD', jobs(name) .. 'marker', 0, '0') end
end
return work or {'none'}`,
  () => [bullmq("moveToActive"), bullmq("moveToFinished"), ATTEND],
);

/** Takes the token that the worker is working under. Gives the token of any work it must stop. */
export const beatWorker = queueScript(
  "beat",
  /* lua */ `
renew()
if lease ~= '' then call('SET', P .. 'heartbeat:' .. me, 'OK', 'PX', lease) end
local stop = ARGV[3] ~= token and ARGV[3] or ''
if task then
  local found = call('HMGET', taskKey(task), 'token', 'cancel')
  if found[1] == token and extendLock(jobs(queue), {token, lockMs, task}) == 0 then
    call('SET', jobs(queue) .. task .. ':lock', token, 'PX', lockMs)
  end
  if found[1] ~= token or found[2] then stop = token end
end
forgiveOutage()
sweep()
return {'ok', serverRun(), stop}`,
  () => [bullmq("extendLock"), ATTEND],
);

/** Takes a token, a mark that is new for each report, output, and fields of the running task. */
export const reportTask = queueScript(
  "report",
  /* lua */ `
local KEPT = 1048576
if token ~= ARGV[3] then return {'ok'} end
local found = call('HMGET', taskKey(task), 'token', 'mark')
if found[1] ~= token or found[2] == ARGV[4] then return {'ok'} end
call('HSET', taskKey(task), 'mark', ARGV[4], unpack(ARGV, 6))
local logKey = P .. 'log:' .. task
if ARGV[5] ~= '' and call('APPEND', logKey, ARGV[5]) > 2 * KEPT then
  call('SET', logKey, call('GETRANGE', logKey, -KEPT, -1))
  call('HSET', taskKey(task), 'log_cut', '1')
end
if #ARGV > 5 then touch(task) end
return {'ok'}`,
  () => [ATTEND],
);

/** Takes JSON: log entries, fields of the worker, and the answer to its first message. */
export const noteWorker = queueScript(
  "note",
  /* lua */ `
local note = cjson.decode(ARGV[3])
if note.answer then
  local id, messages = note.answer[1], P .. 'messages:' .. me
  if string.sub(call('LINDEX', messages, 0) or '', 1, #id) ~= id then return {'ok'} end
  call('LPOP', messages)
  call('HSET', P .. 'responses:' .. me, id, note.answer[2])
end
for field, value in pairs(note.set or {}) do call('HSET', key, field, value) end
for _, entry in ipairs(note.log or {}) do log(me, entry[1], entry[2]) end
return {'ok'}`,
  () => [ATTEND],
);

/** Takes the words for the log, and for the task if one is cut short. */
export const exitWorker = queueScript(
  "exit",
  /* lua */ `
retire(me, 'EXITED', ARGV[4])
call('DEL', P .. 'messages:' .. me, P .. 'bell:worker:' .. me)
log(me, 'STOP', ARGV[3])
return {'ok'}`,
  () => [ATTEND],
);
