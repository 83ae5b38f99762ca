using MapServer.Host.Observing;
using MapServer.Host.Replies;
using MapServer.Host.Sites;
using Microsoft.AspNetCore.Cors.Infrastructure;

namespace MapServer.Host.Serving;

/// <summary>Takes the allowed origins from the site that is being served, so that they follow a reload.</summary>
internal sealed class CorsPolicies(SiteHost host) : ICorsPolicyProvider
{
    private static readonly string[] ExposedHeaders =
    [
        MapHeaders.Incomplete,
        MapHeaders.Stale,
        MapHeaders.Cache,
        RequestLog.IdHeader,
        MapHeaders.Warning,
        "ETag",
        "Retry-After",
        MapHeaders.ServerTiming,
        "Content-Crs",
        "Content-Bbox",
    ];

    public Task<CorsPolicy?> GetPolicyAsync(HttpContext context, string? policyName)
    {
        var site = host.Current;
        return site.Remember(key: typeof(CorsPolicy), () => Task.FromResult<CorsPolicy?>(BuildPolicy(site)));
    }

    private static CorsPolicy BuildPolicy(Site site)
    {
        string[] origins = site.Service.Cors.Select(origin => origin.Text).ToArray();
        var policy = new CorsPolicyBuilder();
        if (origins.Contains("*"))
            policy.AllowAnyOrigin();
        else
            policy.WithOrigins(origins).SetIsOriginAllowedToAllowWildcardSubdomains();

        return policy
            .AllowAnyHeader()
            .WithMethods("GET", "HEAD", "POST")
            .SetPreflightMaxAge(TimeSpan.FromHours(1))
            .WithExposedHeaders(ExposedHeaders)
            .Build();
    }
}
