<?xml version="1.0" encoding="UTF-8"?>
<!-- The values come from system properties. Port -1 turns the shutdown port off. -->
<Server port="-1">
  <Service name="Catalina">
    <Connector protocol="HTTP/1.1" address="${test.address}" port="${test.http}"/>
    <Connector protocol="AJP/1.3" address="${test.address}" port="${test.ajp}"
               secret="${test.secret}"/>
    <Engine name="Catalina" defaultHost="localhost">
      <Host name="localhost" appBase="webapps" autoDeploy="false"/>
    </Engine>
  </Service>
</Server>
