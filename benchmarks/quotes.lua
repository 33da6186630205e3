-- For wrk: POST each line of a file in turn. The arguments are the route and the file.
local headers = {["Content-Type"] = "application/json", ["X-API-Key"] = "benchmark"}
local requests, sent = {}, 0

function init(arguments)
  for body in io.lines(arguments[2]) do
    requests[#requests + 1] = wrk.format("POST", arguments[1], headers, body)
  end
  sent = math.floor(os.time() * 7919 % #requests)
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format("\n%f %f %d", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e6, failed))
end
