FROM node:22-slim AS preview
COPY src/MapServer.Preview /source/src/MapServer.Preview
WORKDIR /source/src/MapServer.Preview
RUN npm ci --omit=dev && npm run build

FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
COPY --from=preview /source/artifacts/preview artifacts/preview
RUN dotnet publish src/MapServer.Host -c Release --use-current-runtime --self-contained false -p:PublishReadyToRun=true -o /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
RUN apt-get update && apt-get install -y --no-install-recommends libfontconfig1 && rm -rf /var/lib/apt/lists/*
COPY --from=build /app /app
USER $APP_UID
# Without the diagnostics socket, the server writes no file at all.
ENV ASPNETCORE_URLS=http://+:8080 ASPNETCORE_HTTP_PORTS= DOTNET_EnableDiagnostics=0
EXPOSE 8080
HEALTHCHECK --interval=15s --start-period=60s CMD ["/app/mapserver", "probe"]
ENTRYPOINT ["/app/mapserver"]
CMD ["serve"]
