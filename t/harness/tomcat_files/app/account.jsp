<%-- Starts a session, as a JSP page does by default, and says nothing to caches. --%>
<%
if (request.getMethod().equals("POST")) {
    session.setAttribute("user", request.getParameter("user").replaceAll("\\W", ""));
}
%>
<h1>Account of <%= session.getAttribute("user") %></h1>
<a href="<%= response.encodeURL("index.jsp") %>">Home</a>
