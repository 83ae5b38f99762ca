using MapServer.Host.Maps;
using MapServer.Host.Observing;
using MapServer.Host.Sites;
using Microsoft.AspNetCore.Cors.Infrastructure;

namespace MapServer.Host.Serving;

/// <summary>Takes the allowed origins from the site that is being served, so that they follow a reload.</summary>
internal sealed class CorsPolicies(SiteHost host) : ICorsPolicyProvider
{
    public Task<CorsPolicy?> GetPolicyAsync(HttpContext context, string? policyName) =>
        host.Current is var site
            ? site.Remember(typeof(CorsPolicy), () =>
                Task.FromResult<CorsPolicy?>(Build([.. site.Service.Cors.Select(origin => origin.Text)]))
            )
            : null!;

    private static CorsPolicy Build(string[] origins) =>
        (
            origins.Contains("*")
                ? new CorsPolicyBuilder().AllowAnyOrigin()
                : new CorsPolicyBuilder(origins).SetIsOriginAllowedToAllowWildcardSubdomains()
        )
            .AllowAnyHeader()
            .WithMethods("GET", "HEAD", "POST")
            .SetPreflightMaxAge(TimeSpan.FromHours(1))
            .WithExposedHeaders(
                MapReplies.IncompleteHeader,
                MapReplies.StaleHeader,
                MapReplies.CacheHeader,
                RequestLog.IdHeader,
                "Warning",
                "ETag",
                "Retry-After",
                "Server-Timing",
                "Content-Crs",
                "Content-Bbox"
            )
            .Build();
}
