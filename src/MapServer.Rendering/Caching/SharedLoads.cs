namespace MapServer.Rendering.Caching;

/// <summary>Lets concurrent callers with equal keys share one piece of work, which is cancelled when the last has left.</summary>
internal sealed class SharedLoads
{
    private readonly Dictionary<object, Flight> _flights = [];

    public async Task<T> RunAsync<T>(object key, Func<CancellationToken, Task<T>> work, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        Flight? flight;
        lock (_flights)
        {
            if (!_flights.TryGetValue(key, out flight))
            {
                var abandoned = new CancellationTokenSource();
                _flights[key] = flight = new(Task.Run(() => work(abandoned.Token), abandoned.Token), abandoned);
            }
            flight.Waiters++;
        }

        try
        {
            return await ((Task<T>)flight.Work).WaitAsync(cancellation);
        }
        finally
        {
            bool last;
            lock (_flights)
            {
                last = --flight.Waiters == 0;
                if ((last || flight.Work.IsCompleted) && _flights.GetValueOrDefault(key) == flight)
                    _flights.Remove(key);
            }
            if (last && !flight.Work.IsCompleted)
                await flight.Abandoned.CancelAsync();
        }
    }

    private sealed class Flight(Task work, CancellationTokenSource abandoned)
    {
        public Task Work => work;

        public CancellationTokenSource Abandoned => abandoned;

        public int Waiters { get; set; }
    }
}
