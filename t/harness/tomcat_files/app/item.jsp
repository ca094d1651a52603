<%-- The same for everyone, and says so. Only its link may hold a session's id. --%>
<%@ page session="false" %>
<%
int id = Integer.parseInt(request.getParameter("id"));
Object price = application.getAttribute("price-" + id);
response.setHeader("Cache-Control", "public");
response.setHeader("Surrogate-Key", "item-" + id);
%>
<h1>Item <%= id %> costs <%= price == null ? 10 : price %></h1>
<a href="<%= response.encodeURL("index.jsp") %>">Home</a>
